//! Folds are whole sessions, runs or blocks. Trials are never shuffled: neighbours in time are alike.

mod blocks;
mod fold;
mod layout;
mod transfer;
mod whole_files;

use anyhow::{Result, bail};
use bci_decode::internal::number;
use bci_report::internal::Sharing;
use bci_study::internal::SplitRules;
use blocks::blocks;
use layout::Layout;

use crate::{Split, Subject};

pub use fold::Fold;
pub use transfer::transfer_folds;

/// With `limits`, the folds are the points of a learning curve. `None` is all earlier trials.
pub fn folds(
    subject: &Subject,
    rules: &SplitRules,
    limits: &[Option<usize>],
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    if rules.by == Some(Split::Subject) {
        return across_people(subject, rules);
    }
    let scopes = subject
        .origins
        .iter()
        .map(|origin| if rules.within_session { &*origin.session } else { "" });
    let (sessions, session_of) = number(scopes);
    let mut all = Vec::new();
    for (index, session) in sessions.iter().enumerate() {
        let trials: Vec<usize> =
            (0..session_of.len()).filter(|&at| session_of[at] == index).collect();
        let layout = Layout {
            name: &subject.name,
            classes: subject.classes.len(),
            labels: trials.iter().map(|&trial| subject.labels[trial]).collect(),
            origins: trials.iter().map(|&trial| &subject.origins[trial]).collect(),
        };
        let folds = match limits {
            [] => leave_out(&layout, rules, warnings)?,
            limits => learning_curve(&layout, rules, limits, warnings)?,
        };
        let in_subject =
            |in_session: Vec<usize>| in_session.into_iter().map(|at| trials[at]).collect();
        all.extend(folds.into_iter().map(|fold| Fold {
            name: if sessions.len() > 1 {
                format!("session {session}, {}", fold.name)
            } else {
                fold.name
            },
            train: in_subject(fold.train),
            test: in_subject(fold.test),
            ..fold
        }));
    }
    Ok(all)
}

/// One fold for each person tested. Those that the rules name are never trained on.
fn across_people(pooled: &Subject, rules: &SplitRules) -> Result<Vec<Fold>> {
    let (people, person_of) = number(pooled.origins.iter().map(|origin| &*origin.person));
    if people.len() < 2 {
        bail!("a split by subject needs at least two, and there is one");
    }
    let bare: Vec<&str> =
        people.iter().map(|name| name.split('/').next().unwrap_or(name)).collect();
    if let Some(unknown) = rules.test.iter().find(|name| !bare.contains(&&*name.0)) {
        bail!("there is no subject {unknown} to test on, only: {}", bare.join(", "));
    }
    let is_named = |person: usize| rules.test.iter().any(|name| name.0 == bare[person]);
    let fold = |person: usize| {
        let trials = || 0..person_of.len();
        let train = trials().filter(|&at| person_of[at] != person && !is_named(person_of[at]));
        let test = trials().filter(|&at| person_of[at] == person);
        let name = format!("subject {}", bare[person]);
        let sharing = if rules.test.is_empty() { Sharing::OtherPeople } else { Sharing::Nobody };
        Fold { sharing, ..Fold::new(people[person], name, train.collect(), test.collect()) }
    };
    Ok((0..people.len())
        .filter(|&person| rules.test.is_empty() || is_named(person))
        .map(fold)
        .collect())
}

/// What folds are made of, and each trial's.
fn groups(
    subject: &Layout,
    rules: &SplitRules,
    warnings: &mut Vec<String>,
) -> Result<(&'static str, Vec<String>)> {
    let sessions: Vec<_> = subject.origins.iter().map(|origin| origin.session.clone()).collect();
    let runs: Vec<_> = subject.origins.iter().map(|origin| origin.run.clone()).collect();
    let several = |groups: &[String]| groups.iter().any(|group| *group != groups[0]);
    let (kind, groups) = match rules.by {
        Some(Split::Session) => ("session", &sessions),
        Some(Split::Run) => ("run", &runs),
        None if rules.blocks.is_none() && several(&sessions) => ("session", &sessions),
        None if rules.blocks.is_none() && several(&runs) => ("run", &runs),
        _ => ("block", &runs),
    };
    let named = |blocks: Vec<usize>| {
        ("block", blocks.iter().map(|block| (block + 1).to_string()).collect())
    };
    // A fold of one class has no AUC, and a file on both sides would give its class away.
    let are_pure = whole_files::are_pure(subject, groups)
        && several(groups)
        && (kind == "block" || rules.test.is_empty());
    if are_pure {
        let of_groups = whole_files::blocks(subject, groups, rules.blocks);
        if let Some(blocks) = of_groups.or_else(|| {
            whole_files::blocks(subject, &runs, rules.blocks).filter(|_| rules.by.is_none())
        }) {
            let count = blocks.iter().max().map_or(0, |last| last + 1);
            if let Some(asked) = rules.blocks.filter(|&asked| asked > count) {
                warnings.push(format!(
                    "some class has only {count} recordings, so there are not {asked} blocks"
                ));
            }
            return Ok(named(blocks));
        } else if rules.by.is_some_and(|by| by != Split::Block) {
            bail!(
                "some class has only one {kind}, so no fold can both train on it and test it; try --split block"
            );
        }
        warnings.push(
            "some class has only one recording, so folds train and test on parts of the same file, and the score \
             may only tell the files apart; record each class several times"
                .into(),
        );
    }
    Ok(if are_pure || kind == "block" {
        named(blocks(subject, rules.blocks, warnings)?)
    } else {
        (kind, groups.clone())
    })
}

/// Leaves out each group in turn, or tests once on the groups that the rules name.
fn leave_out(
    subject: &Layout,
    rules: &SplitRules,
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    let (kind, groups) = groups(subject, rules, warnings)?;
    let names = number(groups.iter().map(String::as_str)).0;
    if names.len() < 2 {
        bail!("a split by {kind} needs at least two, and there is one; try --split block");
    }
    let fold = |held_out: &[&str]| {
        let (test, train) =
            (0..groups.len()).partition(|&trial| held_out.contains(&&*groups[trial]));
        Fold::new(subject.name, format!("{kind} {}", held_out.join("+")), train, test)
    };
    if rules.test.is_empty() {
        let in_turn = |&name| Fold { sharing: Sharing::OtherFolds, ..fold(&[name]) };
        return Ok(names.iter().map(in_turn).collect());
    }
    let held_out: Vec<&str> = rules.test.iter().map(|name| &*name.0).collect();
    if let Some(unknown) = held_out.iter().find(|name| !names.contains(name)) {
        bail!("there is no {kind} {unknown} to test on, only: {}", names.join(", "));
    }
    Ok(vec![fold(&held_out)])
}

/// One fold for each limit, all with the same later test trials: the groups that the rules name,
/// or else the last session, or else the last two fifths of the runs or blocks.
fn learning_curve(
    subject: &Layout,
    rules: &SplitRules,
    limits: &[Option<usize>],
    warnings: &mut Vec<String>,
) -> Result<Vec<Fold>> {
    let by_session = rules.test.is_empty()
        && subject.origins.iter().any(|origin| origin.session != subject.origins[0].session);
    let sessions = SplitRules { by: Some(Split::Session), ..SplitRules::default() };
    let groups = leave_out(subject, if by_session { &sessions } else { rules }, warnings)?;
    let later =
        &groups[groups.len() - if by_session { 1 } else { (2 * groups.len()).div_ceil(5) }..];
    let mut test: Vec<usize> = later.iter().flat_map(|group| group.test.clone()).collect();
    test.sort_unstable();
    let earlier = test[0];
    let name = format!("from {}", later[0].name);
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
            _ => {
                let name = limit.map_or(name.clone(), |count| format!("{name}, first {count}"));
                let train = (0..limit.unwrap_or(earlier)).collect();
                folds.push(Fold { limit, ..Fold::new(subject.name, name, train, test.clone()) });
            }
        }
    }
    if folds.is_empty() {
        bail!("only {earlier} trials come before the test trials");
    }
    Ok(folds)
}
