//! For each subject: the signal, the scores in order of time, and what the decoders learnt.

use anyhow::Result;
use bci_decode::internal::Figure;
use bci_signal::Channel;
use ndarray::{Array1, Array2};

use crate::Row;
use crate::output::chart::{Chart, Series};
use crate::output::diagnosis::Case;
use crate::output::heat::Heat;
use crate::output::page::Page;
use crate::output::plot::shortened_to;
use crate::output::scalp::Scalp;
use crate::results::summary::Summary;
use crate::views::{Curves, Image, Sensors, View};

const SIZE: (u32, u32) = (440, 260);
/// Standard errors to either side of a 95% band.
const BAND: f64 = 1.96;

/// The latest channels' map, since subjects mostly share theirs.
#[derive(Default)]
struct Scalps(Option<(Sensors, Scalp)>);

impl Scalps {
    fn draw(
        &mut self,
        sensors: &Sensors,
        title: &str,
        unit: &str,
        values: &[f32],
    ) -> Result<String> {
        let (_, scalp) = match &mut self.0 {
            Some(latest) if latest.0 == *sensors => latest,
            other => {
                other.insert((sensors.clone(), Scalp::new(&sensors.channels(), &sensors.mapped)?))
            }
        };
        scalp.draw(title, unit, Array1::from_iter(values.iter().copied().map(f64::from)).view())
    }
}

pub fn add(page: &mut Page, summary: &Summary, cases: &[Case]) -> Result<()> {
    page.element("h3", "Subjects");
    page.paragraph(
        "Curves are of the channels where the classes differ most, with bands of 95%. Signed r² is the share of a value's \
         variance that the class explains, and is red where the first class named is higher. These use all trials, and no \
         decoder sees them. Maps are seen from above, with the nose up and left on the left; without positions there are bars. \
         A pattern is how much the training trials change when the decoder's score rises by one standard deviation.",
    );
    let mut scalps = Scalps::default();
    for (index, case) in cases.iter().enumerate() {
        let remark = match case.findings.len() {
            0 => String::new(),
            count => format!(": {count} finding(s)"),
        };
        page.folded(&format!("Subject {}{remark}", case.subject), index == 0, |page| {
            for finding in case.findings.iter() {
                page.alert(&finding.text);
            }
            let mut plots = Vec::new();
            if let Some(view) = case.view {
                page.list(&view.account);
                plots = signal(view, &mut scalps)?;
            }
            plots.extend(scores(&case.rows)?);
            page.figure(&plots);
            for row in summary.rows.iter().filter(|row| row.subject == case.subject) {
                learnt(page, row, &mut scalps)?;
            }
            anyhow::Ok(())
        })?;
    }
    Ok(())
}

fn signal(view: &View, scalps: &mut Scalps) -> Result<Vec<String>> {
    let channels = view.sensors.channels();
    let curves = view.pictures.curves.iter().map(curves);
    let images = view.pictures.images.iter().map(|image| signed_r2(image, &channels));
    let maps = view
        .pictures
        .maps
        .iter()
        .map(|map| scalps.draw(&view.sensors, &map.title, &map.unit, &map.values));
    curves.chain(images).chain(maps).collect()
}

fn curves(curves: &Curves) -> Result<String> {
    let series = curves.classes.iter().map(|class| {
        let points = class
            .mean
            .iter()
            .enumerate()
            .map(|(point, &mean)| (curves.grid.at(point), mean.into()));
        Series::new(&class.name, points)
            .with_band(class.error.iter().map(|&error| BAND * f64::from(error)))
    });
    Chart::new(&curves.title, &curves.axis, &curves.unit, SIZE)
        .rules(&[0.0])
        .draw(&series.collect::<Vec<_>>())
}

fn signed_r2(image: &Image, channels: &[Channel]) -> Result<String> {
    let values = image.rows.iter().flatten().copied().map(f64::from).collect();
    let values =
        Array2::from_shape_vec((image.rows.len(), image.rows.first().map_or(0, Vec::len)), values)?;
    let names: Vec<_> =
        image.channels.iter().filter_map(|&row| Some(channels.get(row)?.name.clone())).collect();
    Heat {
        title: &image.title,
        axis: &image.axis,
        unit: "signed r²",
        grid: image.grid,
        names: &names,
    }
    .draw(&values)
}

fn scores(rows: &[&Row]) -> Result<Option<String>> {
    let Some(first) = rows.iter().find(|row| !row.details.course.is_empty()) else {
        return Ok(None);
    };
    let (names, up) = match &first.details.classes[..] {
        [one, other] => {
            (vec![one.as_str(), other], format!("log-odds of {}", shortened_to(other, 16)))
        }
        _ => (vec![""], "log-odds of the true class".into()),
    };
    let series = names.iter().enumerate().map(|(class, name)| {
        let points = rows.iter().filter_map(|row| row.details.course.get(class)).flatten();
        Series::new(name, points.map(|&[trial, score]| (trial.into(), score.into()))).dotted()
    });
    let title = format!("Held-out scores of {}, in order", first.method());
    Chart::new(&title, "trial (a dot is the mean of neighbours)", &up, SIZE)
        .draw(&series.collect::<Vec<_>>())
        .map(Some)
}

fn learnt(page: &mut Page, row: &Row, scalps: &mut Scalps) -> Result<()> {
    let Some(learnt) = &row.details.learnt else { return Ok(()) };
    let chosen = row.chosen.as_ref().map_or(String::new(), |choice| format!(" ({choice})"));
    page.element("h4", &format!("What {} learnt without {}{chosen}", row.method(), row.fold));
    let plot = |figure: &Figure| match figure {
        Figure::Map { title, values, unit } => scalps.draw(&learnt.sensors, title, unit, values),
        Figure::Lines { title, axis, span: [start, end], series, unit } => {
            let line = |(name, values): &(String, Vec<f32>)| {
                let step = (end - start) / (values.len().max(2) - 1) as f64;
                Series::new(
                    name,
                    values
                        .iter()
                        .enumerate()
                        .map(|(at, &value)| (start + step * at as f64, value.into())),
                )
            };
            let unit = if unit.is_empty() { "relative" } else { unit };
            Chart::new(title, axis, unit, SIZE).draw(&series.iter().map(line).collect::<Vec<_>>())
        }
    };
    page.figure(&learnt.figures.iter().map(plot).collect::<Result<Vec<_>>>()?);
    Ok(())
}
