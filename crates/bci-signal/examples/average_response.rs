//! Filters a simulated recording, cuts it at its targets, and finds the peak of their mean.

use bci_signal::ndarray::Axis;
use bci_signal::{Band, Filter, P300Simulator, Phase};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut recording = P300Simulator::new().simulate()?;
    let rate = recording.sample_rate();
    recording.filter(&Filter::butterworth(4, Band::Pass(1.0, 12.0), rate)?, Phase::Zero)?;
    let targets = recording.events().iter().filter(|event| event.label == "target");
    let onsets: Vec<_> = targets.map(|event| event.sample).collect();
    let epochs = recording.cut(&onsets, 0.0, 0.8)?.epochs;

    let mean = epochs.data().mean_axis(Axis(0)).ok_or("there is no target")?;
    let peak = mean.indexed_iter().max_by(|a, b| a.1.total_cmp(b.1));
    let ((channel, sample), volts) = peak.ok_or("there is no sample")?;
    let seconds = sample as f64 / rate;
    println!("simulated: {:.1} µV at {seconds:.2} s on channel {channel}", 1e6 * volts);
    assert!((0.25..0.5).contains(&seconds));
    Ok(())
}
