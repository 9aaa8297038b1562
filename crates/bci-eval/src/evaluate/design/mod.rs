//! How the classes are laid out over time, runs and sessions. That decides which labels may be
//! exchanged, and which trials count as independent. Nothing here looks at the signal.

mod confounds;
mod exchange;
mod units;

use bci_report::internal::{LEAST_STRETCHES, Obstacle};
pub use confounds::Confound;
use confounds::Groupings;
use units::{Unit, block_length, come_in_stretches, log_arrangements, partition, worth};

use crate::Subject;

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
    /// The length of the blocks that those are made of, if they were drawn at random.
    block_length: Option<usize>,
    /// Whether some class has too few stretches or runs to tell their spread.
    has_few_units: bool,
    /// The logarithm of the number of ways to exchange labels.
    log_arrangements: f64,
}

impl Design {
    pub fn of(subject: &Subject) -> Self {
        let groupings = Groupings::of(subject);
        let everyone: Vec<_> = (0..subject.labels.len()).collect();
        let mut cells = Vec::new();
        let mut people = Vec::new();
        let mut unit_of = everyone.clone();
        for trials in partition(&everyone, &groupings.person) {
            let (person, cells_of_person) = Person::of(subject, &groupings, &trials);
            for unit in cells_of_person.iter().flatten() {
                for &trial in unit.iter() {
                    unit_of[trial] = unit[0];
                }
            }
            // Blocks that met by chance make one stretch, but are exchanged singly, as they were drawn.
            let length = person.block_length.unwrap_or(trials.len());
            let blocks = |cell: &Vec<Unit>| {
                cell.iter().flat_map(|unit| unit.chunks(length)).map(Vec::from).collect()
            };
            cells.extend(cells_of_person.iter().map(blocks));
            people.push(person);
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
        let mixes_within_runs = confounds.is_empty() && !runs.iter().all(|run| is_pure(run));
        let block_length = block_length(subject, &within_runs).filter(|_| mixes_within_runs);
        let cells = if mixes_within_runs {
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
            block_length,
            has_few_units: has_long_units && units_of_class.iter().any(|&n| n < LEAST_STRETCHES),
            log_arrangements: log_arrangements(subject, &cells),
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
