//! A sentence of the diagnosis.

use serde::{Deserialize, Serialize};

/// In the order in which a page tells them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    EarlyResponse,
    Eyes,
    Muscle,
    FlatChannel,
    NoisyChannel,
    BridgedChannels,
    Hum,
    BadFold,
    MovedThreshold,
    FewTrials,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub kind: Kind,
    pub text: String,
}

/// The first few of many names, as in `Fz, Cz and 3 more`.
pub fn named(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 8;
    let shown = names.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}

/// Some EDF writers pad a channel's name with dots, which read badly in a sentence.
pub fn unpadded(name: &str) -> &str {
    Some(name.trim_end_matches('.')).filter(|rest| !rest.is_empty()).unwrap_or(name)
}
