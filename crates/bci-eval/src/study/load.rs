//! Reads one subject's files.

use std::borrow::Cow;

use anyhow::Result;
use bci_decode::internal::{Name, channels, tally};
use rayon::prelude::*;

use super::{Study, Unit, assemble, classes, prepare, simulated};
use crate::manifest::FileEntry;
use crate::{Error, Subject};

impl Study {
    pub(crate) fn load(
        &self,
        unit: &Unit,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Cow<'_, Subject>> {
        if let Some(reason) = &unit.unavailable {
            anyhow::bail!("{reason}");
        } else if let Some(subject) = self.given.iter().find(|subject| subject.name == unit.subject)
        {
            classes::check(subject, &tally(subject.labels.iter().map(|&at| &subject.classes[at])))?;
            return Ok(Cow::Borrowed(subject));
        }
        let classes = self.classes_of(unit);
        let read_all = |channels: &[Name]| -> Result<Vec<_>> {
            let read = |file: &&FileEntry| {
                self.watch.check(Error::Cancelled)?;
                prepare::file(self, file, &classes, channels)
            };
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
