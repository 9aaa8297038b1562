//! Lets a shard find copies of people whom other shards evaluate.

use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::{Seen, Study, Unit};

const SAMPLED_BYTES: u64 = 256;

/// A file's length, and some bytes from its middle.
fn sample(path: &Path) -> Option<(u64, Vec<u8>)> {
    let mut file = path.is_file().then(|| std::fs::File::open(path).ok())??;
    let length = file.metadata().ok()?.len();
    file.seek(SeekFrom::Start(length / 2)).ok()?;
    let mut bytes = Vec::new();
    file.take(SAMPLED_BYTES).read_to_end(&mut bytes).ok()?;
    Some((length, bytes))
}

impl Study {
    /// Shows `seen` a unit that is not evaluated here, if one of the `later` units may hold a copy of its files.
    #[doc(hidden)]
    pub fn pass_over(&self, unit: &Unit, later: &[&Unit], seed: u64, seen: &mut Seen) {
        let samples = |unit: &Unit| -> Vec<_> {
            self.files_of(unit)
                .into_iter()
                .filter_map(|file| sample(&self.folder.join(&file.path)))
                .collect()
        };
        let own = samples(unit);
        let mut others = later.iter().filter(|other| other.subject != unit.subject);
        if !own.is_empty()
            && others.any(|other| samples(other).iter().any(|sample| own.contains(sample)))
        {
            // Its own shard reports its faults.
            let _ = self.load_unseen(unit, seed, seen, &mut Vec::new());
        }
    }
}
