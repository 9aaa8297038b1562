//! What a row of the table of senders can say: the programs that put a headset on Lab Streaming Layer.

use super::row::{Pick, matches};

/// How to recognise a stream, and what its header leaves out. Texts are matched as headings are.
#[derive(Debug, PartialEq)]
pub(crate) struct Sender {
    /// The program, for messages.
    pub program: &'static str,
    /// The stream has one of these names, this type and this source id.
    pub names: &'static [&'static str],
    pub kind: &'static str,
    pub source_id: &'static str,
    /// Its number of channels is one of these, if there are any.
    pub widths: &'static [usize],
    pub sends: Sends,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Sends {
    Signal {
        /// For channels without a label: those of the headset's own export.
        labels: &'static [&'static str],
        /// Exceptions, beyond the usual names of other sensors.
        not_brain: Pick,
        /// For electrodes that state none.
        unit: &'static str,
    },
    Markers {
        /// Labels that say only that a trigger's lines are at rest.
        idle: &'static [&'static str],
    },
}

/// The defaults of every row.
pub(super) const ANY: Sender = Sender {
    program: "",
    names: &["*"],
    kind: "*",
    source_id: "*",
    widths: &[],
    sends: Sends::Markers { idle: &[] },
};

impl Sender {
    pub(super) fn sends(&self, name: &str, kind: &str, source_id: &str, width: usize) -> bool {
        self.names.iter().any(|pattern| matches(pattern, name))
            && matches(self.kind, kind)
            && matches(self.source_id, source_id)
            && (self.widths.is_empty() || self.widths.contains(&width))
    }
}
