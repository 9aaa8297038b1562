//! Folds are whole sessions, runs or blocks. Trials are never shuffled: neighbours in time are alike.

use anyhow::{Result, bail};

use crate::study::manifest::{SplitBy, SplitRules};
use crate::subject::{Subject, number};

const BLOCKS: usize = 5;
/// A gap between onsets of this many typical gaps is a pause between blocks.
const PAUSE: i64 = 5;

pub struct Fold {
    pub name: String,
    pub train: Vec<usize>,
    pub test: Vec<usize>,
    /// How many of the first trials a point of a learning curve trains on.
    pub limit: Option<usize>,
}

/// Leaves out each group in turn, or tests once on the groups that the rules name.
pub fn folds(
    subject: &Subject,
    rules: &SplitRules,
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    let sessions =
        || subject.origins.iter().map(|origin| origin.session.clone()).collect::<Vec<_>>();
    let runs = || subject.origins.iter().map(|origin| origin.run.clone()).collect::<Vec<_>>();
    let several = |groups: Vec<String>| groups.iter().any(|group| *group != groups[0]);
    let (kind, groups) = match rules.by {
        Some(SplitBy::Session) => ("session", sessions()),
        Some(SplitBy::Run) => ("run", runs()),
        None if rules.blocks.is_none() && several(sessions()) => ("session", sessions()),
        None if rules.blocks.is_none() && several(runs()) => ("run", runs()),
        _ => (
            "block",
            blocks(subject, rules.blocks, warnings)?
                .iter()
                .map(|block| (block + 1).to_string())
                .collect(),
        ),
    };
    let names = number(groups.iter().map(String::as_str)).0;
    if names.len() < 2 {
        bail!("a split by {kind} needs at least two, and there is one; try --split block");
    }
    let fold = |held_out: &[&str]| {
        let (test, train) =
            (0..groups.len()).partition(|&trial| held_out.contains(&&*groups[trial]));
        Fold { name: format!("{kind} {}", held_out.join("+")), train, test, limit: None }
    };
    if rules.test.is_empty() {
        return Ok(names.iter().map(|&name| fold(&[name])).collect());
    }
    let held_out: Vec<&str> = rules.test.iter().map(|name| &*name.0).collect();
    if let Some(unknown) = held_out.iter().find(|name| !names.contains(name)) {
        bail!("there is no {kind} {unknown} to test on, only: {}", names.join(", "));
    }
    Ok(vec![fold(&held_out)])
}

/// One fold for each limit, all with the same later test trials: the groups that the rules name,
/// or else the last session, or else the last two fifths of the runs or blocks.
pub fn learning_curve(
    subject: &Subject,
    rules: &SplitRules,
    limits: &[Option<usize>],
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    let by_session = rules.test.is_empty()
        && subject.origins.iter().any(|origin| origin.session != subject.origins[0].session);
    let sessions = SplitRules { by: Some(SplitBy::Session), ..SplitRules::default() };
    let groups = folds(subject, if by_session { &sessions } else { rules }, warnings)?;
    let later =
        &groups[groups.len() - if by_session { 1 } else { (2 * groups.len()).div_ceil(5) }..];
    let mut test: Vec<usize> = later.iter().flat_map(|group| group.test.clone()).collect();
    test.sort_unstable();
    let (earlier, name) = (test[0], format!("from {}", later[0].name));
    if earlier == 0 {
        bail!("no trial comes before the test trials, so there is no learning curve");
    }
    let mut folds: Vec<Fold> = Vec::new();
    for &limit in limits {
        match limit {
            Some(count) if count > earlier => {
                warnings.push(format!("only {earlier} trials come before the test, not {count}"))
            }
            _ if folds.iter().any(|fold| fold.limit == limit) => {}
            _ => folds.push(Fold {
                name: limit.map_or(name.clone(), |count| format!("{name}, first {count}")),
                train: (0..limit.unwrap_or(earlier)).collect(),
                test: test.clone(),
                limit,
            }),
        }
    }
    if folds.is_empty() {
        bail!("only {earlier} trials come before the test trials");
    }
    Ok(folds)
}

/// Each trial's block: the recording's own if it has a few, else equal stretches of time.
fn blocks(
    subject: &Subject,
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

fn between_pauses(subject: &Subject) -> Vec<usize> {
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
