//! What is needed to repeat a run, and which of its shards have finished.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use bci_study::internal::Checksum;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Run {
    /// The same for all its shards.
    pub id: String,
    pub dataset: String,
    pub program: String,
    pub platform: String,
    pub command: Vec<String>,
    pub seed: u64,
    pub pipelines: Vec<String>,
    pub settings: String,
    pub inputs: Vec<Checksum>,
    pub shards: u16,
    /// From 1.
    pub finished_shards: Vec<u16>,
}

impl Run {
    pub fn add_inputs(&mut self, inputs: &[Checksum]) {
        self.inputs.extend_from_slice(inputs);
        self.inputs.sort();
        self.inputs.dedup();
    }

    /// Takes in another shard of the same run.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        self.add_inputs(&other.inputs);
        if let Some(pair) = self.inputs.windows(2).find(|pair| pair[0].path == pair[1].path) {
            bail!(
                "the results disagree about what {} holds: it changed between them",
                pair[0].path
            );
        }
        self.finished_shards.extend(&other.finished_shards);
        self.finished_shards.sort_unstable();
        self.finished_shards.dedup();
        Ok(())
    }

    pub fn missing(&self) -> Option<String> {
        let lacking = (1..=self.shards).filter(|shard| !self.finished_shards.contains(shard));
        let names: Vec<String> = lacking.map(|shard| format!("{shard}/{}", self.shards)).collect();
        match (&names[..], self.shards) {
            ([], _) => None,
            (_, 1) => Some(format!("the run on {} has not finished", self.dataset)),
            _ => Some(format!(
                "missing or unfinished shards of {}: {}",
                self.dataset,
                names.join(", ")
            )),
        }
    }
}

/// A warning for each name, such as an alias, that stands for two decoders in the runs of one data set.
pub(super) fn ambiguous_names(runs: &[Run]) -> Vec<String> {
    let mut meanings = BTreeMap::<_, BTreeSet<&str>>::new();
    for run in runs {
        for (name, meaning) in run.pipelines.iter().filter_map(|text| text.split_once(" (")) {
            let meaning = meaning.strip_suffix(')').unwrap_or(meaning);
            meanings.entry((&run.dataset, name)).or_default().insert(meaning);
        }
    }
    meanings.retain(|_, all| all.len() > 1);
    let warning = |((dataset, name), all): (_, BTreeSet<&str>)| {
        let all = all.into_iter().collect::<Vec<_>>().join(" and ");
        format!(
            "the rows of {name} on {dataset} mix different decoders: {all}. Run `eval` again for all of them"
        )
    };
    meanings.into_iter().map(warning).collect()
}
