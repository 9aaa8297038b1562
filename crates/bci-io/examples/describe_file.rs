//! Lists the channels and events of the recording that is named, or else of a tiny made-up table.

use std::collections::BTreeMap;
use std::path::PathBuf;

use bci_io::{Contents, ReadOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let made_up = folder.path().join("made-up.csv");
    std::fs::write(
        &made_up,
        "time,Cz (uV),Pz (uV),marker\n0,1.5,2,\n0.01,2.5,1,go\n0.02,0.5,3,\n",
    )?;
    let path = std::env::args_os().nth(1).map_or(made_up, PathBuf::from);

    let loaded = bci_io::read(path, &ReadOptions::new())?;
    for warning in loaded.warnings.iter() {
        eprintln!("warning: {warning}");
    }
    let Contents::Recording(recording) = loaded.contents else {
        return Err("the file holds epochs".into());
    };
    println!("{} samples at {} Hz", recording.data().ncols(), recording.sample_rate());
    for channel in recording.channels() {
        println!(
            "{}: {:?}, in {}",
            channel.name,
            channel.kind,
            channel.unit.as_deref().unwrap_or("no unit")
        );
    }
    let mut counts = BTreeMap::<&str, usize>::new();
    for event in recording.events().iter() {
        *counts.entry(&event.label).or_default() += 1;
    }
    println!("events: {counts:?}");
    Ok(())
}
