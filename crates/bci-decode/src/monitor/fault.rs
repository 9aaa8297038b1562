//! What is wrong with a signal, and how that is told.

use crate::description::Description;
use crate::name::on_one_line;

/// A channel whose score is this many times the median channel's is noisy, or has come loose.
pub(super) const NOISY: f64 = 4.0;
/// A gain that has changed by this factor since it was told is told again.
const NEW_GAIN: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ChannelFault {
    /// It is missing or marked as bad, which has been told.
    Absent,
    Dead,
    /// With its score over the median channel's.
    Noisy(f64),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Faults {
    /// The signal's size over that in training, if it is to be divided by that.
    pub gain: Option<f64>,
    /// By their rows among the model's channels.
    pub channels: Vec<(usize, ChannelFault)>,
    pub has_other_reference: bool,
    /// The median channel's score, if that is far above its training value.
    pub mismatch: Option<f64>,
}

impl Faults {
    pub fn of_absent(rows: impl IntoIterator<Item = usize>) -> Self {
        let channels = rows.into_iter().map(|row| (row, ChannelFault::Absent)).collect();
        Self { channels, ..Self::default() }
    }

    pub fn of_dead(rows: impl IntoIterator<Item = usize>) -> Self {
        let channels = rows.into_iter().map(|row| (row, ChannelFault::Dead)).collect();
        Self { channels, ..Self::default() }
    }

    /// In ascending order.
    pub(super) fn channel_rows(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = self.channels.iter().map(|&(row, _)| row).collect();
        rows.sort_unstable();
        rows
    }

    /// What is known of a channel takes the place of what was found.
    pub fn with_known(mut self, known: &Self) -> Self {
        let known_rows = known.channel_rows();
        self.channels.retain(|(row, _)| !known_rows.contains(row));
        self.channels.extend(&known.channels);
        self.has_other_reference |= known.has_other_reference;
        self
    }

    /// A warning for each fault that is not among those `told`, to which it is added.
    pub(super) fn untold(&self, told: &mut Self, description: &Description) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(gain) = self.gain
            && told.gain.is_none_or(|earlier| (gain / earlier).ln().abs() > NEW_GAIN.ln())
        {
            told.gain = Some(gain);
            warnings.push(of_gain(gain));
        }
        for &(row, fault) in &self.channels {
            if !told.channel_rows().contains(&row) {
                told.channels.push((row, fault));
                warnings.extend(of_channel(row, fault, description));
            }
        }
        if self.has_other_reference && !std::mem::replace(&mut told.has_other_reference, true) {
            warnings.push(
                "what all channels share differs from training, as with another reference or a loose \
                 reference electrode; it is predicted from their differences"
                    .into(),
            );
        }
        if let Some(ratio) = self.mismatch
            && told.mismatch.replace(ratio).is_none()
        {
            warnings.push(format!(
                "the channels do not go together as they did in training: the others predict each \
                 {ratio:.0} times worse. Check their order and the cap; then use --align running, or fit again"
            ));
        }
        warnings
    }
}

fn of_gain(gain: f64) -> String {
    let size = match gain {
        0.01..1.0 => format!("{:.1} times smaller than in training", gain.recip()),
        1.0..100.0 => format!("{gain:.1} times its size in training"),
        _ => format!("about 1e{} times its size in training", gain.log10().round()),
    };
    // Three digits, without trailing zeros.
    let factor: f64 = format!("{:.2e}", gain.recip()).parse().unwrap_or(f64::NAN);
    let factor =
        if (0.01..100.0).contains(&factor) { format!("{factor}") } else { format!("{factor:e}") };
    format!(
        "the signal is {size}, so it is multiplied by {factor}. If its unit is another, state it with \
         --unit; if the amplifier's gain or the cap is, --align running follows that too"
    )
}

fn of_channel(row: usize, fault: ChannelFault, description: &Description) -> Option<String> {
    // No decoder learnt anything from a channel that was dead.
    if description.trials.ranges.get(row) == Some(&0.0) {
        return None;
    }
    let name = on_one_line(&description.source.channels[row]);
    let finding = match fault {
        ChannelFault::Absent => return None,
        ChannelFault::Dead => format!("channel {name} is dead, but was not in training"),
        ChannelFault::Noisy(ratio) => format!(
            "channel {name} is noisy or loose: it departs from the others {ratio:.0} times as far as in training"
        ),
    };
    let remedy = if description.can_repair() {
        "While that lasts, it is predicted from the others; check its electrode"
    } else {
        "This model cannot predict it from the others; check its electrode, or fit the model again"
    };
    Some(format!("{finding}. {remedy}"))
}
