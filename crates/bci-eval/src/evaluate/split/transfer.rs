//! The folds of a transfer: for each person, the other people, and then more and more of their own trials.

use anyhow::{Result, bail};
use bci_decode::internal::{Name, number};
use bci_report::internal::Sharing;

use super::fold::Fold;
use crate::Subject;

/// The share of a person's trials or characters that can calibrate. The later ones are the test.
const EARLIER: f64 = 0.6;
/// The least calibration has about this many trials of the rarest class.
const LEAST_OF_A_CLASS: usize = 5;

/// A person's folds are consecutive, and with other people the first has the limit 0. If any people
/// are named, only they are tested.
pub fn transfer_folds(
    pooled: &Subject,
    tested: &[Name],
    limits: &[Option<usize>],
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    let (people, person_of) = number(pooled.origins.iter().map(|origin| &*origin.person));
    let bare: Vec<_> = people.iter().map(|name| name.split('/').next().unwrap_or(name)).collect();
    if let Some(unknown) = tested.iter().find(|name| !bare.contains(&&*name.0)) {
        bail!("there is no subject {unknown} to test on, only: {}", bare.join(", "));
    } else if people.len() < 2 {
        warnings.push("there is one person, and so no prior".into());
    }
    let is_named = |person: usize| tested.iter().any(|name| name.0 == bare[person]);
    let mut folds = Vec::new();
    for person in (0..people.len()).filter(|&person| tested.is_empty() || is_named(person)) {
        let (trials, others): (Vec<usize>, Vec<usize>) =
            (0..person_of.len()).partition(|&trial| person_of[trial] == person);
        let (earlier, usual) = amounts(pooled, &trials);
        let asked: Vec<_> = limits
            .iter()
            .map(|limit| limit.unwrap_or(earlier))
            .filter(|&count| count > 0)
            .collect();
        let mut counts = if limits.is_empty() { usual } else { asked };
        counts.sort_unstable();
        counts.dedup();
        if let Some(count) = counts.iter().find(|&&count| count > earlier) {
            warnings.push(format!(
                "subject {}: only {earlier} trials come before the test, not {count}",
                people[person]
            ));
        }
        let fold = |count: usize, train: Vec<usize>| Fold {
            limit: Some(count),
            sharing: if people.len() > 1 { Sharing::OtherPeople } else { Sharing::Nobody },
            ..Fold::new(
                people[person],
                format!("later trials, first {count}"),
                train,
                trials[earlier..].to_vec(),
            )
        };
        if !others.is_empty() {
            folds.push(fold(0, others));
        }
        folds.extend(
            counts
                .into_iter()
                .filter(|&count| count <= earlier)
                .map(|count| fold(count, trials[..count].to_vec())),
        );
    }
    Ok(folds)
}

/// How many trials come before the test, and the usual amounts of calibration: each twice the last.
fn amounts(pooled: &Subject, trials: &[usize]) -> (usize, Vec<usize>) {
    let characters = pooled.characters(trials);
    let doubling = |first: usize, most: usize| {
        std::iter::successors(Some(first), |count| Some(2 * count))
            .take_while(move |&count| count <= most)
    };
    if characters.len() > 1 && characters.concat().len() == trials.len() {
        let flashes = |count: usize| characters[..count].concat().len();
        let earlier = (EARLIER * characters.len() as f64) as usize;
        return (flashes(earlier), doubling(1, earlier).map(flashes).collect());
    }
    let earlier = (EARLIER * trials.len() as f64) as usize;
    let rarest = pooled.class_sizes(0..pooled.labels.len()).into_iter().min().unwrap_or(0).max(1);
    let first = LEAST_OF_A_CLASS * (pooled.labels.len() as f64 / rarest as f64).round() as usize;
    (earlier, doubling(first, earlier).collect())
}
