//! Trials that MNE has cut.

use std::collections::HashMap;

use bci_signal::Epochs;
use ndarray::{Array3, Axis, Ix3};

use super::info::Info;
use super::notes::{self, COMMENT, EVENTS_BLOCK};
use super::raw::FIRST_SAMPLE;
use super::tags::{Block, Tag};
use crate::Trials;
use crate::contents::History;
use crate::error::{Fault, Parsed, malformed};

const EPOCHS_BLOCK: i32 = 373;
const EPOCHS: i32 = 302;
const BASELINE_START: i32 = 3568;
const BASELINE_END: i32 = 3569;
const RAW_SAMPLE_RATE: i32 = 3803;

pub(super) fn read(files: &[Block], info: Info) -> Parsed<Trials> {
    let mut data = array(&files[0])?;
    let mut labels = labels_of(&files[0])?;
    for file in &files[1..] {
        data.append(Axis(0), array(file)?.view())?;
        labels = labels.zip(labels_of(file)?).map(|(earlier, later)| [earlier, later].concat());
    }
    for mut trial in data.outer_iter_mut() {
        for (mut row, (calibration, _)) in trial.rows_mut().into_iter().zip(&info.calibrations) {
            row *= *calibration;
        }
    }
    if let Some(labels) = labels.as_ref().filter(|labels| labels.len() != data.dim().0) {
        return malformed(format!("there are {} events for {} epochs", labels.len(), data.dim().0));
    }
    let stated = |kind: i32| files[0].find(EPOCHS_BLOCK)?.number(kind);
    let tmin = stated(FIRST_SAMPLE).unwrap_or(0.0) / info.sample_rate;
    let history = History {
        band: info.band,
        baseline: stated(BASELINE_START).zip(stated(BASELINE_END)).map(<[f64; 2]>::from),
        original_rate: stated(RAW_SAMPLE_RATE),
    };
    let epochs = Epochs::with_channels(data, info.sample_rate, tmin, info.channels)?;
    Ok(Trials { labels, history, ..Trials::unlabelled(epochs) })
}

fn array(file: &Block) -> Parsed<Array3<f64>> {
    let Some(block) = file.find(EPOCHS_BLOCK) else {
        return Err(Fault::Unsupported("a FIF file that holds neither raw data nor epochs".into()));
    };
    let Some(tag) = block.tag(EPOCHS) else {
        return malformed("the block of epochs holds no data");
    };
    let data = tag.array()?.into_dimensionality::<Ix3>()?;
    if data.is_empty() {
        return malformed("there is no epoch");
    }
    Ok(data)
}

/// The comment beside the events reads `name:code;...`.
fn labels_of(file: &Block) -> Parsed<Option<Vec<String>>> {
    let comment = file
        .find(EVENTS_BLOCK)
        .and_then(|events| events.tag(COMMENT))
        .map(Tag::text)
        .unwrap_or_default();
    let pairs = comment.rsplit(';').filter_map(|pair| pair.rsplit_once(':'));
    let names: HashMap<&str, &str> = pairs.map(|(name, code)| (code, name)).collect();
    let label = |(_, code): (f64, f64)| {
        let code = code.to_string();
        names.get(code.as_str()).map_or(code, |&name| name.into())
    };
    Ok(notes::events(file)?.map(|events| events.into_iter().map(label).collect()))
}
