//! Studies whose recordings are made, not read.

use anyhow::Result;
use bci_signal::P300Simulator;

use super::Study;
use super::manifest::{FileEntry, Simulation};
use super::prepare::{self, Part};

pub fn subjects(simulation: &Simulation) -> Vec<String> {
    match simulation {
        Simulation::P300 { subjects } => {
            (1..=*subjects).map(|number| format!("simulated{number}")).collect()
        }
    }
}

pub fn parts(
    study: &Study,
    simulation: &Simulation,
    subject: &str,
    seed: u64,
) -> Result<Vec<Part>> {
    let index = subjects(simulation).iter().position(|name| name == subject).unwrap_or(0);
    let entry = FileEntry { path: subject.into(), ..FileEntry::default() };
    match simulation {
        Simulation::P300 { .. } => {
            let recording =
                P300Simulator::new().seed(seed.rotate_left(16) ^ index as u64).simulate()?;
            Ok(vec![prepare::continuous(study, &entry, &recording, &[])?])
        }
    }
}
