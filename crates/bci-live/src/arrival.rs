//! What a connection to a stream brings.

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;

/// One connection. A stream that returns gets a new one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub number: u32,
    /// Which of the streams that are followed. It stays when the stream returns.
    pub stream: u32,
    pub is_signal: bool,
}

#[derive(Debug)]
pub enum Arrival {
    /// Comes first, with the stream's whole description.
    Opened {
        header: Box<StreamHeader>,
        xml: String,
    },
    /// At this `time` on the sender's clock, ours was `offset` seconds ahead.
    Offset {
        time: f64,
        offset: f64,
    },
    /// The sender does not answer questions about its clock.
    NoOffset,
    /// The sender stamps with Unix time, and the offsets are those of this machine's.
    UnixTime {
        is_remote: bool,
    },
    Samples(Samples),
    /// Samples had to be dropped, since nobody took them.
    Overflow,
    /// Comes last.
    Lost,
}

impl Arrival {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        const OVERHEAD: usize = 256;
        let Self::Samples(Samples { stamps, numbers, texts }) = self else { return OVERHEAD };
        let text_bytes: usize = texts.iter().map(|text| size_of_val(text) + text.len()).sum();
        OVERHEAD + size_of::<f64>() * stamps.capacity() + numbers.capacity() + text_bytes
    }
}
