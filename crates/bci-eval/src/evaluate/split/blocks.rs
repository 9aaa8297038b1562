//! Stretches of consecutive trials.

use anyhow::{Result, bail};

use super::layout::Layout;

pub(super) const BLOCKS: usize = 5;
/// A gap between onsets of this many typical gaps is a pause between blocks.
const PAUSE: i64 = 5;

/// Each trial's block: the recording's own if it has a few, else equal stretches of time.
pub(super) fn blocks(
    subject: &Layout,
    asked: Option<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let trials = subject.labels.len();
    let count = asked.unwrap_or(BLOCKS.min(trials));
    if count < 2 || count > trials {
        bail!("{trials} trials cannot be split into {count} blocks");
    }
    let has_every_class = |blocks: &[usize]| {
        (0..=blocks[trials - 1]).all(|block| {
            !subject.class_sizes((0..trials).filter(|&t| blocks[t] == block)).contains(&0)
        })
    };
    let natural = between_pauses(subject);
    if asked.is_none()
        && (2..=2 * BLOCKS).contains(&(natural[trials - 1] + 1))
        && has_every_class(&natural)
    {
        return Ok(natural);
    }
    let equal: Vec<usize> = (0..trials).map(|trial| trial * count / trials).collect();
    if has_every_class(&equal) {
        return Ok(equal);
    }
    warnings.push("some stretch of trials lacks a class, so each block takes a consecutive part of every class".into());
    let sizes = subject.class_sizes(0..trials);
    let mut seen = vec![0; sizes.len()];
    let block_of = |&label: &usize| {
        seen[label] += 1;
        (seen[label] - 1) * count / sizes[label]
    };
    Ok(subject.labels.iter().map(block_of).collect())
}

fn between_pauses(subject: &Layout) -> Vec<usize> {
    let gaps: Vec<i64> = (subject.origins.windows(2))
        .map(|pair| match (&pair[0].span, &pair[1].span) {
            _ if pair[0].file != pair[1].file => i64::MAX,
            (Some(before), Some(after)) => after.start - before.start,
            _ => 0,
        })
        .collect();
    let mut sorted = gaps.clone();
    sorted.sort_unstable();
    let longest = sorted.get(sorted.len() / 2).map_or(0, |typical| typical.saturating_mul(PAUSE));
    let mut blocks = vec![0];
    for gap in gaps {
        blocks.push(blocks[blocks.len() - 1] + usize::from(gap > longest));
    }
    blocks
}
