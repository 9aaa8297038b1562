//! Reads one subject's files.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::manifest::{FileEntry, Name};
use super::{Study, Unit, assemble, classes, prepare, simulated};
use crate::{Subject, channels};

/// An input, as it was when it was read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Checksum {
    pub path: String,
    pub sha256: String,
}

impl Checksum {
    /// The path is kept relative to `folder`.
    pub fn of(path: &Path, folder: &Path) -> Result<Self> {
        let mut hasher = Sha256::new();
        (std::fs::File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut hasher)))
            .with_context(|| format!("cannot read {}", path.display()))?;
        let path = path.strip_prefix(folder).unwrap_or(path).display().to_string();
        Ok(Self { path, sha256: format!("{:x}", hasher.finalize()) })
    }
}

impl Study {
    pub(crate) fn load(
        &self,
        unit: &Unit,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Cow<'_, Subject>> {
        if let Some(subject) = self.given.iter().find(|own| own.name == unit.subject) {
            classes::check(
                subject,
                &classes::tally(subject.labels.iter().map(|&at| &subject.classes[at])),
            )?;
            return Ok(Cow::Borrowed(subject));
        }
        let classes = self.classes_of(unit);
        let read_all = |channels: &[Name]| -> Result<Vec<_>> {
            let read = |file: &&FileEntry| prepare::file(self, file, &classes, channels);
            self.files_of(unit).par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
        };
        let mut parts = match &self.manifest.simulation {
            Some(simulation) => simulated::parts(self, simulation, &unit.subject, seed)?,
            None => read_all(&self.manifest.read.channels)?,
        };
        let sets: Vec<_> =
            parts.iter().map(|part| (&*part.entry.path, part.epochs.channels())).collect();
        // References and Laplacians depend on which channels there are, so the files are read again.
        if self.manifest.read.channels.is_empty()
            && let (shared, Some(warning)) = channels::common(&sets)?
        {
            warnings.push(warning);
            parts = read_all(&shared)?;
        }
        assemble::subject(&unit.name(), parts, &classes, warnings).map(Cow::Owned)
    }
}
