//! How the classes are laid out over time, runs and sessions. That decides which labels may be
//! exchanged, and which trials count as independent. Nothing here looks at the signal.

mod confounds;
mod exchange;

pub use confounds::Confound;
use confounds::Groupings;

use crate::statistics::evidence::Obstacle;
use crate::statistics::precision::LEAST_STRETCHES;
use crate::subject::Subject;

/// Labels change too seldom for a random order if they are this many standard deviations short of
/// it. One random order in a thousand is.
const TOO_SELDOM: f64 = 3.09;

/// Trials of one class that were given it together: one trial, a stretch, a run or a session.
type Unit = Vec<usize>;

pub struct Design {
    /// Labels may be exchanged between the units of one cell.
    cells: Vec<Vec<Unit>>,
    /// Each trial's unit, by that unit's first trial.
    pub unit_of: Vec<usize>,
    groupings: Groupings,
    people: Vec<Person>,
}

struct Person {
    name: String,
    confounds: Vec<Confound>,
    /// The mean length of the stretches, if the classes come in stretches.
    stretch_length: Option<f64>,
    /// Whether some class has too few stretches or runs to tell their spread.
    has_few_units: bool,
    /// The logarithm of the number of ways to exchange labels.
    log_arrangements: f64,
}

impl Design {
    pub fn of(subject: &Subject) -> Self {
        let groupings = Groupings::of(subject);
        let everyone = Vec::from_iter(0..subject.labels.len());
        let mut cells = Vec::new();
        let mut people = Vec::new();
        for trials in partition(&everyone, &groupings.person) {
            let (person, cells_of_person) = Person::of(subject, &groupings, &trials);
            people.push(person);
            cells.extend(cells_of_person);
        }
        let mut unit_of = everyone;
        for unit in cells.iter().flatten() {
            unit.iter().for_each(|&trial| unit_of[trial] = unit[0]);
        }
        Self { cells, unit_of, groupings, people }
    }

    /// What class is confounded with, for the person of a trial.
    pub fn confounds(&self, trial: usize) -> &[Confound] {
        &self.person(trial).confounds
    }

    /// Each trial's session, run or file. `None` for time.
    pub fn groups(&self, confound: &Confound) -> Option<&[usize]> {
        self.groupings.of_kind(confound.kind)
    }

    pub fn runs(&self) -> &[usize] {
        &self.groupings.run
    }

    /// What rules out intervals for the person of a trial, whatever the folds.
    pub fn obstacle(&self, trial: usize) -> Option<Obstacle> {
        let person = self.person(trial);
        if person.confounds.iter().any(Confound::is_time) {
            Some(Obstacle::ConfoundedWithTime)
        } else {
            person.has_few_units.then_some(Obstacle::FewStretches)
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.people.iter().flat_map(Person::warnings).collect()
    }

    fn person(&self, trial: usize) -> &Person {
        &self.people[self.groupings.person[trial]]
    }
}

impl Person {
    /// With the cells of this person's trials.
    fn of(subject: &Subject, groupings: &Groupings, trials: &[usize]) -> (Self, Vec<Vec<Unit>>) {
        let labels = &subject.labels;
        let runs = partition(trials, &groupings.run);
        let in_stretches = come_in_stretches(subject, &runs);
        let units_of_run = |run: &Vec<usize>| -> Vec<Unit> {
            run.chunk_by(|&a, &b| in_stretches && labels[a] == labels[b]).map(Vec::from).collect()
        };
        let within_runs: Vec<Vec<Unit>> = runs.iter().map(units_of_run).collect();
        let stretch_count = within_runs.iter().flatten().count();
        let mut confounds = confounds::with_groups(subject, groupings, trials, worth(&within_runs));

        // A short run can hold one class by chance, and is then no unit.
        let is_pure = |group: &[usize]| group.iter().all(|&at| labels[at] == labels[group[0]]);
        let cells = if confounds.is_empty() && !runs.iter().all(|run| is_pure(run)) {
            within_runs
        } else {
            let (pure_sessions, mixed_sessions): (Vec<Unit>, Vec<Unit>) =
                partition(trials, &groupings.session).into_iter().partition(|all| is_pure(all));
            let mut cells = vec![pure_sessions];
            for session in mixed_sessions {
                let (pure_runs, mixed_runs): (Vec<Unit>, Vec<Unit>) =
                    partition(&session, &groupings.run).into_iter().partition(|all| is_pure(all));
                cells.push(pure_runs);
                cells.extend(mixed_runs.iter().map(units_of_run));
            }
            cells
        };
        confounds.extend(confounds::with_time(subject, groupings, trials, worth(&cells)));

        let units_of_class = subject.class_sizes(cells.iter().flatten().map(|unit| unit[0]));
        let has_long_units = cells.iter().flatten().any(|unit| unit.len() > 1);
        let person = Self {
            name: subject.origins[trials[0]].person.clone(),
            confounds,
            stretch_length: in_stretches.then(|| trials.len() as f64 / stretch_count as f64),
            has_few_units: has_long_units && units_of_class.iter().any(|&n| n < LEAST_STRETCHES),
            log_arrangements: exchange::log_arrangements(subject, &cells),
        };
        (person, cells)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = confounds::warnings(&self.confounds);
        if let Some(length) = self.stretch_length
            && !self.confounds.iter().any(Confound::is_time)
        {
            warnings.push(format!(
                "class is confounded with time: the classes come in stretches of about {length:.0} trials. \
                 Intervals and permutations count stretches, and a fold does not train on a stretch that it tests"
            ));
        }
        let place =
            if self.name.is_empty() { String::new() } else { format!("subject {}: ", self.name) };
        warnings.into_iter().map(|warning| format!("{place}{warning}")).collect()
    }
}

/// The trials of each group that has any, in order of the groups' numbers.
fn partition(trials: &[usize], group_of: &[usize]) -> Vec<Vec<usize>> {
    let mut sorted = trials.to_vec();
    sorted.sort_by_key(|&trial| group_of[trial]);
    sorted.chunk_by(|&a, &b| group_of[a] == group_of[b]).map(Vec::from).collect()
}

/// Kish: units of lengths ℓ are worth (Σ ℓ)² / Σ ℓ² independent trials.
fn worth(cells: &[Vec<Unit>]) -> f64 {
    let lengths = || cells.iter().flatten().map(|unit| unit.len() as f64);
    lengths().sum::<f64>().powi(2) / lengths().map(|length| length * length).sum::<f64>()
}

/// Wald and Wolfowitz's runs test for any number of classes, summed over the recording's runs.
fn come_in_stretches(subject: &Subject, runs: &[Vec<usize>]) -> bool {
    let mut surplus = 0.0;
    let mut variance = 0.0;
    for run in runs.iter().filter(|run| run.len() > 2) {
        let n = run.len() as f64;
        let sizes = subject.class_sizes(run.iter().copied());
        let sizes = || sizes.iter().map(|&size| size as f64);
        // Ordered pairs and triples of trials of one class.
        let pairs: f64 = sizes().map(|size| size * (size - 1.0)).sum();
        let triples: f64 = sizes().map(|size| size * (size - 1.0) * (size - 2.0)).sum();
        let is_repeat = |pair: &&[usize]| subject.labels[pair[0]] == subject.labels[pair[1]];
        surplus += run.windows(2).filter(is_repeat).count() as f64 - pairs / n;
        // Barton and David's variance of the number of repeats.
        variance += (pairs * (n - 3.0) + pairs * pairs / n - 2.0 * triples) / (n * (n - 1.0));
    }
    variance > 1e-9 && surplus > TOO_SELDOM * variance.sqrt()
}
