use std::time::Instant;

use anyhow::Result;
use bci_eval::{Grid, Model, Speller, SpellerOptions};
use bci_signal::Epochs;
use serde_json::{Value, json};

use crate::Job;

const ROWS: [&str; 6] = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"];
const FLASHES: usize = 180;

/// The seconds that each of some simulated selections takes, with the folder's prior.
pub fn time_selections(job: &Job) -> Result<Value> {
    let model = Model::load(job.folder.join("prior.model"))?;
    let channels = model.channel_names().len();
    let samples = job.number("samples")? as usize;
    let sample_rate = model.sample_rate();
    let mut speller = Speller::new(model, Grid::new(ROWS)?, &SpellerOptions::new())?;
    let codes: Vec<_> = (0..FLASHES).map(|flash| flash % 12 + 1).collect();
    let mut seconds = Vec::new();
    for selection in 0..job.number("selections")? as u64 {
        let noise = benches::normal((FLASHES * channels, samples), selection);
        let trials = noise.into_shape_with_order((FLASHES, channels, samples))?;
        let epochs = Epochs::new(trials, sample_rate, 0.0)?;
        let start = Instant::now();
        speller.spell_epochs(&epochs, &codes, &[0; FLASHES])?;
        seconds.push(start.elapsed().as_secs_f64());
    }
    Ok(json!({ "seconds": seconds }))
}
