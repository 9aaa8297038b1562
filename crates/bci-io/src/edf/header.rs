//! The text header of EDF and BDF.

use bci_signal::{Channel, ChannelKind};

use crate::binary::take;
use crate::error::{Parsed, malformed};
use crate::labels::kind_from_name;
use crate::text::until_nul;

pub(super) struct Header {
    /// 2 for EDF, 3 for BDF.
    pub sample_bytes: usize,
    /// `None` while the recorder has not yet written it.
    pub records: Option<usize>,
    pub record_seconds: f64,
    pub signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub label: String,
    pub unit: String,
    /// Samples in each record.
    pub samples: usize,
    physical: [f64; 2],
    digital: [f64; 2],
}

fn text(bytes: &mut &[u8], width: usize) -> Parsed<String> {
    Ok(until_nul(take(bytes, width)?).trim().to_owned())
}

fn number(text: &str, what: &str) -> Parsed<f64> {
    match text.replace(',', ".").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => malformed(format!("the header gives `{text}` as {what}")),
    }
}

/// Consumes the header.
pub(super) fn parse(bytes: &mut &[u8]) -> Parsed<Header> {
    let sample_bytes = match bytes.first() {
        Some(b'0') => 2,
        Some(0xff) => 3,
        _ => return malformed("not an EDF or BDF file"),
    };
    // The version, the person, the recording, its start, the header's size and the variant.
    take(bytes, 236)?;
    let records = number(&text(bytes, 8)?, "the number of records")?;
    let record_seconds = number(&text(bytes, 8)?, "the length of a record")?;
    let count = number(&text(bytes, 4)?, "the number of signals")? as usize;
    let mut fields = Vec::new();
    for width in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32] {
        fields.push((0..count).map(|_| text(bytes, width)).collect::<Parsed<Vec<String>>>()?);
    }
    let signal = |index: usize| {
        let label = fields[0][index].clone();
        let field = |field: usize, what: &str| {
            number(&fields[field][index], &format!("the {what} of {label}"))
        };
        Ok(Signal {
            unit: fields[2][index].clone(),
            samples: field(8, "samples in a record")? as usize,
            physical: [field(3, "physical minimum")?, field(4, "physical maximum")?],
            digital: [field(5, "digital minimum")?, field(6, "digital maximum")?],
            label,
        })
    };
    let signals = (0..count).map(signal).collect::<Parsed<_>>()?;
    Ok(Header {
        sample_bytes,
        records: (records >= 0.0).then_some(records as usize),
        record_seconds,
        signals,
    })
}

impl Signal {
    pub fn is_annotations(&self) -> bool {
        matches!(self.label.as_str(), "EDF Annotations" | "BDF Annotations")
    }

    pub fn channel(&self) -> Channel {
        let otherwise = match self.volts() {
            Some(_) => ChannelKind::Eeg,
            None if self.unit.is_empty() => ChannelKind::Unknown,
            None => ChannelKind::Other,
        };
        Channel::new(&self.label, kind_from_name(&self.label, otherwise))
    }

    /// Volts in the signal's unit, if that is a voltage. The odd spelling is Shift JIS.
    pub fn volts(&self) -> Option<f64> {
        match self.unit.to_lowercase().as_str() {
            "v" => Some(1.0),
            "mv" => Some(1e-3),
            "uv" | "µv" | "μv" | "ƒêv" | "microv" => Some(1e-6),
            "nv" => Some(1e-9),
            _ => None,
        }
    }

    /// The gain and offset from stored integers to the signal's unit. `None` if a range is empty.
    pub fn scaling(&self) -> Option<(f64, f64)> {
        let gain = (self.physical[1] - self.physical[0]) / (self.digital[1] - self.digital[0]);
        gain.is_normal().then(|| (gain, self.physical[0] - gain * self.digital[0]))
    }
}
