//! A label on every row: the column says what the person is doing, and not when something happened.

use std::ops::Range;

use crate::annotation::Annotation;
use crate::meaning::UNKNOWN;
use crate::names::words;
use crate::resting::{self, LONGEST_PULSE_SECONDS};

/// Stretches are whole trials if their lengths are multiples of one, to within this share of it.
const LENGTH_TOLERANCE: f64 = 0.02;
const NONE: &str = "0";
/// A column named with one of these holds classes, among which 0 may be one.
const CLASS_WORDS: [&str; 5] = ["label", "labels", "class", "classes", "y"];

/// Consecutive rows with one label. That of blank rows is empty.
struct Stretch<'a> {
    rows: Range<usize>,
    label: &'a str,
}

/// A column's labels, as the row where each new one starts.
pub(crate) struct States {
    changes: Vec<(usize, String)>,
    rows: usize,
}

impl States {
    /// `label` is asked only for rows that differ from the one before. `None` is a blank.
    pub fn new<T: PartialEq>(
        cells: impl Iterator<Item = T>,
        label: impl Fn(&T) -> Option<String>,
    ) -> Self {
        let mut states = Self { changes: Vec::new(), rows: 0 };
        let mut previous = None;
        for cell in cells {
            if previous.as_ref() != Some(&cell) {
                let label = label(&cell).unwrap_or_default();
                if states.changes.last().is_none_or(|last| last.1 != label) {
                    states.changes.push((states.rows, label));
                }
            }
            previous = Some(cell);
            states.rows += 1;
        }
        states
    }

    pub fn of_codes(codes: impl Iterator<Item = f64>) -> Self {
        let finite = codes.map(|code| code.is_finite().then_some(code + 0.0));
        Self::new(finite, |code| code.map(|code| code.to_string()))
    }

    fn stretches(&self) -> Vec<Stretch<'_>> {
        let ends = self.changes.iter().skip(1).map(|change| change.0).chain([self.rows]);
        let all = self.changes.iter().zip(ends);
        all.map(|((first, label), end)| Stretch { rows: *first..end, label }).collect()
    }

    /// The label of a row. It may be 0, or empty for a blank.
    fn at(&self, row: usize) -> &str {
        let after = self.changes.partition_point(|change| change.0 <= row);
        after.checked_sub(1).map_or("", |index| &self.changes[index].1)
    }

    /// The rows where a label other than 0 starts. A column that counts trials may start at 0.
    pub fn onsets(&self) -> Vec<usize> {
        let stretches = self.stretches();
        let counts_from_zero = match &stretches[..] {
            [first, later @ ..]
                if first.label == NONE && later.iter().all(Stretch::is_labelled) =>
            {
                later.iter().any(|stretch| {
                    stretch.rows.len().abs_diff(first.rows.len()) * 10 <= first.rows.len()
                })
            }
            _ => false,
        };
        let trials = stretches.iter().filter(|stretch| stretch.is_labelled() || counts_from_zero);
        trials.map(|stretch| stretch.rows.start).collect()
    }

    /// An event at each onset, with the label that its row has.
    pub fn events_at(&self, onsets: &[usize]) -> Vec<Annotation> {
        let label =
            |row: usize| Some(self.at(row)).filter(|label| !label.is_empty()).unwrap_or(UNKNOWN);
        onsets.iter().map(|&row| Annotation::new(row as f64, label(row))).collect()
    }

    /// Whether the label is the same throughout each trial that starts at one of these rows.
    pub fn change_only_at(&self, onsets: &[usize]) -> bool {
        self.changes.iter().skip(1).all(|change| onsets.binary_search(&change.0).is_ok())
    }

    /// Whether labels last as long as trials do.
    pub fn are_held(&self, sample_rate: f64) -> bool {
        let stretches = self.stretches();
        let labelled = stretches.iter().filter(|stretch| stretch.is_labelled());
        let is_long =
            |stretch: &&Stretch| stretch.rows.len() as f64 >= LONGEST_PULSE_SECONDS * sample_rate;
        2 * labelled.clone().filter(is_long).count() > labelled.count()
    }

    /// The code that a trigger rests at, if the labels are a trigger's codes and that is not 0.
    pub fn resting_level(&self, sample_rate: f64) -> Option<f64> {
        let timed = |stretch: &Stretch| {
            let code = if stretch.label.is_empty() { 0.0 } else { stretch.label.parse().ok()? };
            Some((code, stretch.rows.len() as f64 / sample_rate))
        };
        resting::level(&self.stretches().iter().map(timed).collect::<Option<Vec<_>>>()?)
    }

    /// Puts 0 in the place of a code.
    pub fn clear(&mut self, code: f64) {
        for (_, label) in self.changes.iter_mut().filter(|change| change.1.parse() == Ok(code)) {
            *label = NONE.into();
        }
    }

    /// The events, and what had to be guessed of them. `name` is the column's.
    pub fn events(&self, name: &str, sample_rate: f64) -> (Vec<Annotation>, Option<String>) {
        let stretches = self.stretches();
        let event = |stretch: &Stretch| Annotation::new(stretch.rows.start as f64, stretch.label);
        let at_changes =
            stretches.iter().filter(|stretch| stretch.is_labelled()).map(event).collect();
        if stretches.len() < 2 || !self.are_held(sample_rate) {
            return (at_changes, None);
        }
        // Where 0 only separates trials, no two labels touch, and no trial follows its like unseen.
        let labels_touch = stretches.windows(2).any(|pair| pair.iter().all(Stretch::is_labelled));
        let is_binary = stretches.iter().all(|stretch| [NONE, "1"].contains(&stretch.label));
        let names_a_class = words(name).iter().any(|word| CLASS_WORDS.contains(&word.as_str()));
        let is_on_every_row = labels_touch || is_binary && names_a_class;
        if let Some(length) = trial_length(&stretches, sample_rate).filter(|_| is_on_every_row) {
            let warning = format!(
                "`{name}` has a label on every row, in stretches that are multiples of {length} rows; \
                 each {length} rows are taken as a trial. A table of onsets (`labels`) can say otherwise"
            );
            let (trials, differ) = split(&stretches, length);
            return (trials, differ.then_some(warning));
        }
        let zeros = stretches
            .iter()
            .filter(|stretch| stretch.label == NONE)
            .map(|stretch| stretch.rows.len());
        let share = 100.0 * zeros.sum::<usize>() as f64 / self.rows as f64;
        let of_zeros = if share > 0.0 {
            format!(", and the {share:.0}% of rows with label 0 give none")
        } else {
            String::new()
        };
        let warning = format!(
            "`{name}` has a label on every row. A trial starts only where it changes, so a repeated label gives \
             one trial{of_zeros}. Name a column that numbers the trials with `onsets`, or give a table of onsets with `labels`"
        );
        (at_changes, (is_on_every_row || names_a_class).then_some(warning))
    }
}

impl Stretch<'_> {
    fn is_labelled(&self) -> bool {
        ![NONE, ""].contains(&self.label)
    }
}

/// The shortest stretch, if all are multiples of it. The first and last may be cut short.
fn trial_length(stretches: &[Stretch], sample_rate: f64) -> Option<usize> {
    const LEAST_STRETCHES: usize = 4;
    let inner =
        stretches.get(1..stretches.len() - 1).filter(|inner| inner.len() >= LEAST_STRETCHES)?;
    let lengths = inner
        .iter()
        .filter(|stretch| !stretch.label.is_empty())
        .map(|stretch| stretch.rows.len() as f64);
    let shortest = lengths
        .clone()
        .reduce(f64::min)
        .filter(|&rows| rows >= LONGEST_PULSE_SECONDS * sample_rate)?;
    let is_multiple = |rows: f64| {
        let trials = (rows / shortest).round();
        (rows / shortest - trials).abs() <= LENGTH_TOLERANCE * trials
    };
    // Pauses and tasks of different lengths are multiples too, but then a label never has the shortest.
    let has_single_trial = |label: &str| {
        inner
            .iter()
            .any(|stretch| stretch.label == label && (stretch.rows.len() as f64) < 1.5 * shortest)
    };
    let mut labels: Vec<&str> =
        inner.iter().map(|stretch| stretch.label).filter(|label| !label.is_empty()).collect();
    labels.sort_unstable();
    labels.dedup();
    ({ lengths }.all(is_multiple) && labels.into_iter().all(has_single_trial))
        .then_some(shortest as usize)
}

/// A trial for each `length` rows, and whether those are more than the changes of label.
fn split(stretches: &[Stretch], length: usize) -> (Vec<Annotation>, bool) {
    // Zeros at the ends alone are the time before and after the task.
    let zero_is_a_class =
        stretches[1..stretches.len() - 1].iter().any(|stretch| stretch.label == NONE);
    let mut trials = Vec::new();
    for stretch in stretches {
        let exact = stretch.rows.len() as f64 / length as f64;
        let is_whole = (exact - exact.round()).abs() <= LENGTH_TOLERANCE * exact.round();
        let count = match stretch.label {
            _ if stretch.is_labelled() => {
                if is_whole {
                    exact.round() as usize
                } else {
                    1
                }
            }
            NONE if zero_is_a_class && is_whole => exact.round() as usize,
            _ => 0,
        };
        let first = |trial: usize| stretch.rows.start + trial * stretch.rows.len() / count;
        trials.extend((0..count).map(|trial| Annotation::new(first(trial) as f64, stretch.label)));
    }
    let differ = trials.len() > stretches.iter().filter(|stretch| stretch.is_labelled()).count();
    (trials, differ)
}
