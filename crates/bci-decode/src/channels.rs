//! Finding channels by name, whatever their order, case or padding.

use anyhow::{Result, bail};
use bci_signal::Channel;

use crate::Error;
use crate::name::{Name, on_one_line};

/// Without case, normalisation, and the spaces and dots that pad a label.
fn plain(name: &str) -> String {
    Name::new(name.trim().trim_end_matches(['.', ' ', '_'])).0.to_lowercase()
}

/// The electrode alone: `cz` of `EEG Cz-Ref`, `EEG.Cz`, `RAW_Cz` or `Cz (µV)`.
fn electrode(name: &str) -> String {
    let name = plain(name.split(['(', '[']).next().unwrap_or_default());
    let name = ["eeg ", "eeg:", "eeg-", "eeg.", "raw_"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(&name);
    plain(name.trim_end_matches("-ref"))
}

pub(crate) fn is_number(name: &str) -> bool {
    plain(name).parse::<usize>().is_ok()
}

/// Whether a name only counts the channel, as `3`, `EEG 3` or `EXG Channel 3` do, and names no site.
pub(crate) fn is_generic(name: &str) -> bool {
    const WORDS: [&str; 8] = ["", "ch", "chan", "channel", "eeg", "exg", "electrode", "signal"];
    let name = plain(name.split(['(', '[']).next().unwrap_or_default());
    let words = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    words.len() < name.len()
        && words.split(|letter: char| !letter.is_alphanumeric()).all(|word| WORDS.contains(&word))
}

/// The row of a channel. A looser spelling counts only if it fits one channel.
pub fn position(channels: &[Channel], name: &str) -> Option<usize> {
    let name = &*Name::new(name).0;
    let first = |name: &str| channels.iter().position(|channel| channel.name == name);
    let only = |key: fn(&str) -> String| {
        let wanted = key(name);
        // A bare number may be a row's, from 0, and then `EEG 1` is not channel `1`.
        let fits = |other: &str| key(other) == wanted && is_number(other) == is_number(name);
        let mut rows = (0..channels.len()).filter(|&row| fits(&channels[row].name));
        rows.next().filter(|_| rows.next().is_none())
    };
    // Channels that share a name are numbered, and the name alone means the first.
    first(name)
        .or_else(|| only(plain))
        .or_else(|| only(electrode))
        .or_else(|| first(&format!("{name}-0")))
}

/// For a message.
pub fn name_list(channels: &[Channel]) -> Vec<String> {
    channels.iter().map(|channel| on_one_line(&channel.name)).collect()
}

pub fn names(channels: &[Channel]) -> String {
    name_list(channels).join(", ")
}

/// The rows of these channels. Where no channel is named by a number, a number is a row from 0.
pub fn find(channels: &[Channel], wanted: &[Name]) -> Result<Vec<usize>> {
    let has_numbers = channels.iter().any(|channel| channel.name.parse::<usize>().is_ok());
    let row = |name: &str| name.parse().ok().filter(|&row| !has_numbers && row < channels.len());
    let find = |Name(name): &Name| match position(channels, name).or_else(|| row(name)) {
        Some(row) => Ok(row),
        None => bail!(Error::UnknownChannel { name: name.clone(), offered: name_list(channels) }),
    };
    wanted.iter().map(find).collect()
}

/// The named channels, or else the good data channels.
pub fn choose(channels: &[Channel], wanted: &[Name]) -> Result<Vec<usize>> {
    if !wanted.is_empty() {
        return find(channels, wanted);
    }
    let good: Vec<usize> =
        (0..channels.len()).filter(|&row| channels[row].is_good_data()).collect();
    if good.is_empty() {
        bail!(
            "there is no good data channel among [{}]; name some with --channels",
            names(channels)
        );
    }
    Ok(good)
}

/// The channels that every set has, in the order of the first, and a warning if any is left out.
/// Each set comes with the name of its file or subject.
pub fn common(sets: &[(&str, &[Channel])]) -> Result<(Vec<Name>, Option<String>)> {
    let first = sets[0].1;
    let widest = sets.iter().map(|set| set.1.len()).max().unwrap_or(0);
    let lacking =
        |channel: &Channel| sets.iter().find(|set| position(set.1, &channel.name).is_none());
    let shared = first.iter().filter(|channel| lacking(channel).is_none());
    let shared: Vec<Name> = shared.map(|channel| Name(channel.name.clone())).collect();
    let mut gaps: Vec<String> = Vec::new();
    for channel in sets.iter().filter(|set| set.1.len() > shared.len()).flat_map(|set| set.1) {
        let gap = lacking(channel).map(|set| format!("{} (not in {})", channel.name, set.0));
        gaps.extend(gap.filter(|gap| !gaps.contains(gap)));
    }
    if 2 * shared.len() <= widest {
        bail!(
            "only {} of {widest} channels are common to all; choose some with --channels. The others: {}",
            shared.len(),
            gaps.join(", ")
        );
    }
    let warning =
        format!("channels that are missing or bad somewhere are left out: {}", gaps.join(", "));
    Ok((shared, (!gaps.is_empty()).then_some(warning)))
}

/// Whether the channels are known only by their rows.
fn are_unnamed(channels: &[Channel]) -> bool {
    channels.iter().enumerate().all(|(row, channel)| channel.name == row.to_string())
}

/// The rows, in a prior and in a person's channels, of those that both have. Unnamed ones go by order.
pub fn pairs(of_prior: &[Channel], offered: &[Channel]) -> Result<Vec<(usize, usize)>> {
    if are_unnamed(of_prior) || are_unnamed(offered) {
        if of_prior.len() != offered.len() {
            bail!(
                "the prior has {} channels and the trials have {}, and without names they cannot be matched",
                of_prior.len(),
                offered.len()
            );
        }
        return Ok((0..offered.len()).zip(0..).collect());
    }
    let pair = |(row, channel): (usize, &Channel)| Some((row, position(offered, &channel.name)?));
    let pairs: Vec<_> = of_prior.iter().enumerate().filter_map(pair).collect();
    if pairs.is_empty() {
        bail!(
            "the prior has none of these channels: {}; it has: {}",
            names(offered),
            names(of_prior)
        );
    }
    Ok(pairs)
}
