//! Studies whose recordings are made, not read.

use anyhow::Result;
use bci_decode::internal::Name;
use bci_signal::{DirectionSimulator, Epochs, P300Simulator, RecurrentSimulator};

use super::Study;
use super::choice::Wanted;
use super::continuous;
use super::part::Part;
use crate::manifest::{FileEntry, Simulation};

pub fn subjects(simulation: &Simulation) -> Vec<String> {
    match simulation {
        Simulation::Direction { drifts } => {
            drifts.iter().map(|drift| format!("drift{drift}")).collect()
        }
        Simulation::Recurrent { unrests } => {
            unrests.iter().map(|unrest| format!("unrest{unrest}")).collect()
        }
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
        Simulation::Direction { drifts } => {
            let sessions = DirectionSimulator::new().drift(drifts[index]).seed(seed).simulate()?;
            Ok(of_sessions(&entry, sessions))
        }
        Simulation::Recurrent { unrests } => {
            let simulator =
                RecurrentSimulator { unrest: unrests[index], seed, ..Default::default() };
            Ok(of_sessions(&entry, simulator.simulate()?.sessions))
        }
        Simulation::P300 { .. } => {
            let recording =
                P300Simulator::new().seed(seed.rotate_left(16) ^ index as u64).simulate()?;
            let wanted = Wanted::Asked(&study.manifest.read.channels);
            Ok(vec![continuous::part(study, &entry, recording, Default::default(), &[], wanted)?])
        }
    }
}

fn of_sessions(entry: &FileEntry, sessions: Vec<(Epochs, Vec<usize>)>) -> Vec<Part> {
    let part = |(number, (epochs, directions)): (u8, (_, Vec<usize>))| {
        let session = Some(Name(number.to_string()));
        let entry = FileEntry { session: session.clone(), run: session, ..entry.clone() };
        Part::new(&entry, epochs, directions.iter().map(usize::to_string).collect(), None)
    };
    (1..).zip(sessions).map(part).collect()
}
