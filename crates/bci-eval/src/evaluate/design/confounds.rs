//! Finds what, other than the brain, could tell a decoder the class.

use bci_report::internal::Association;

use super::units::partition;
use crate::Subject;

/// A random order is taken for a confound about this often, in each test.
const FALSE_ALARM: f64 = 0.001;
/// A confound explains at least this share of the variance: 62% against 38% in two equal runs.
const WEAK: f64 = 0.05;
/// From here it counts even if there are too few stretches to prove it more than luck.
const STRONG: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Session,
    Run,
    File,
    Time,
}

pub struct Confound {
    pub(super) kind: Kind,
    /// The plainest sign of it.
    example: String,
}

impl Confound {
    pub fn is_time(&self) -> bool {
        self.kind == Kind::Time
    }
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Session => "session",
            Self::Run => "run",
            Self::File => "file",
            Self::Time => "time",
        }
    }
}

/// A number for each trial.
pub struct Groupings {
    pub person: Vec<usize>,
    pub session: Vec<usize>,
    pub run: Vec<usize>,
    file: Vec<usize>,
}

impl Groupings {
    pub fn of(subject: &Subject) -> Self {
        Self {
            person: subject.numbered(|origin| &origin.person),
            session: subject.numbered(|origin| &origin.session),
            run: subject.numbered(|origin| &origin.run),
            file: subject.origins.iter().map(|origin| origin.file).collect(),
        }
    }

    pub fn of_kind(&self, kind: Kind) -> Option<&[usize]> {
        match kind {
            Kind::Session => Some(&self.session),
            Kind::Run => Some(&self.run),
            Kind::File => Some(&self.file),
            Kind::Time => None,
        }
    }
}

/// `worth` is the number of independent trials that the `trials` amount to.
fn is_confound(association: &Association, trials: usize, worth: f64, level: f64) -> bool {
    let strength = association.strength();
    let evidence = if strength >= STRONG { trials as f64 } else { worth };
    // Groups that hold one class each are a confound however small they are.
    strength > 1.0 - 1e-9 || strength >= WEAK && association.p_value(evidence) < level
}

/// The sessions, runs and files of one person whose classes differ in their shares.
pub fn with_groups(
    subject: &Subject,
    groupings: &Groupings,
    trials: &[usize],
    worth: f64,
) -> Vec<Confound> {
    let classes = subject.classes.len();
    let level = FALSE_ALARM / (classes as f64 - 1.0).max(1.0);
    let with = |kind: Kind| {
        let group_of = groupings.of_kind(kind)?;
        let goes_with_group = |&class: &usize| {
            let is_member = |&at: &usize| (group_of[at], f64::from(subject.labels[at] == class));
            is_confound(&Association::of(trials.iter().map(is_member)), trials.len(), worth, level)
        };
        let class = (0..classes).find(goes_with_group)?;
        let percent = |trials: &[usize]| {
            let members = trials.iter().filter(|&&at| subject.labels[at] == class).count();
            100.0 * members as f64 / trials.len() as f64
        };
        let groups = partition(trials, group_of);
        let richest = groups.iter().min_by(|a, b| percent(b).total_cmp(&percent(a)))?;
        let origin = &subject.origins[richest[0]];
        let name = match kind {
            Kind::Session => origin.session.clone(),
            Kind::Run => origin.run.clone(),
            _ => (origin.file - subject.origins[trials[0]].file + 1).to_string(),
        };
        let example = format!(
            "class {} is {:.0}% of {} {name}, and {:.0}% of all trials",
            subject.classes[class],
            percent(richest),
            kind.name(),
            percent(trials)
        );
        Some(Confound { kind, example })
    };
    [Kind::Session, Kind::Run, Kind::File].into_iter().filter_map(with).collect()
}

/// Whether some classes come earlier than others: in all, in each session, or in each run.
pub fn with_time(
    subject: &Subject,
    groupings: &Groupings,
    trials: &[usize],
    worth: f64,
) -> Option<Confound> {
    let within = |(scope, group_of): (&str, &Vec<usize>)| {
        // Each trial's class, and its place in its group from 0 to 1.
        let mut places = Vec::new();
        for group in partition(trials, group_of) {
            let place = |at: usize| (at as f64 + 0.5) / group.len() as f64;
            places.extend((0..group.len()).map(|at| (subject.labels[group[at]], place(at))));
        }
        let association = Association::of(places.iter().copied());
        if !is_confound(&association, trials.len(), worth, FALSE_ALARM) {
            return None;
        }
        let mean_place = |class: usize| {
            let of_class = places.iter().filter(|(label, _)| *label == class);
            bci_report::internal::mean(&of_class.map(|(_, place)| *place).collect::<Vec<_>>())
        };
        let classes = subject.classes.iter().enumerate();
        let placed = classes.filter_map(|(class, name)| Some((mean_place(class)?, name)));
        let (_, earliest) = placed.min_by(|(a, _), (b, _)| a.total_cmp(b))?;
        Some(Confound { kind: Kind::Time, example: format!("class {earliest} comes early{scope}") })
    };
    let scopes = [
        ("", &groupings.person),
        (" in its sessions", &groupings.session),
        (" in its runs", &groupings.run),
    ];
    scopes.into_iter().find_map(within)
}

pub fn warnings(confounds: &[Confound]) -> Vec<String> {
    let (time, groups): (Vec<&Confound>, Vec<&Confound>) =
        confounds.iter().partition(|confound| confound.is_time());
    let kinds: Vec<&str> = groups.iter().map(|confound| confound.kind.name()).collect();
    let of_groups = groups.first().map(|Confound { example, .. }| {
        format!(
            "class is confounded with {}: {example}. Whatever else differs between them can pass for the class",
            kinds.join(" and ")
        )
    });
    let of_time = time.first().map(|Confound { example, .. }| {
        format!(
            "class is confounded with time: {example}. Drift can pass for the class, so no interval is given. \
             If the trials were sorted afterwards, put them in the order of recording"
        )
    });
    of_groups.into_iter().chain(of_time).collect()
}
