//! Writes simulated trials as the `.npz` that NumPy and `bci-eval` read, and reads them back.

use bci_io::bci_signal::P300Simulator;
use bci_io::ndarray::{Array1, arr0};
use bci_io::{Contents, ReadOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let recording = P300Simulator::new().blocks(1, 120).simulate()?;
    let events = recording.events();
    let cut =
        recording.cut(&events.iter().map(|event| event.sample).collect::<Vec<_>>(), 0.0, 0.8)?;
    let labels =
        Array1::from_iter(cut.kept.iter().map(|&at| i64::from(events[at].label == "target")));

    let folder = tempfile::tempdir()?;
    let path = folder.path().join("simulated.npz");
    let rate = arr0(recording.sample_rate());
    let reals = [("X", cut.epochs.data().into_dyn()), ("sample_rate", rate.view().into_dyn())];
    bci_io::write_npz(&path, &reals, &[("y", labels.view().into_dyn())])?;

    let Contents::Trials(trials) = bci_io::read(&path, &ReadOptions::new())?.contents else {
        return Err("the file holds no trials".into());
    };
    println!("simulated: {:?} trials, channels and samples", trials.epochs.data().dim());
    assert_eq!(trials.epochs.data(), cut.epochs.data());
    Ok(())
}
