//! What a row of the table of devices can say.

/// Which of a file's columns play a part.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Pick {
    Nothing,
    /// Those with one of these headings, whatever their case, spaces and signs. In a heading `*`
    /// stands for any ending, and `#` for a number.
    Headed(&'static [&'static str]),
    /// The first and the last, counted from 0.
    Span(usize, usize),
    /// Counted from the end, where the last is 1.
    FromEnd(usize),
    /// Those after the first, as many as the text above the table says after these words.
    Counted(&'static str),
}

/// How to recognise an export, and what its columns are.
pub(crate) struct Device {
    /// For `--device`. Several layouts may share one.
    pub name: &'static str,
    /// Words, in lower case, that all stand above the table's first sample.
    pub preamble: &'static [&'static str],
    /// Headings that the file has: one of each list.
    pub headings: &'static [&'static [&'static str]],
    /// The number of columns, for a layout without headings.
    pub width: Option<usize>,
    /// Whether the width and the rate of its Unix times are all that tell it from other boards.
    pub is_board: bool,
    pub brain: Pick,
    /// Exceptions, beyond the [usual names](crate::kinds::from_name) of other sensors.
    pub not_brain: Pick,
    /// Of the brain's columns. Empty if it is not known.
    pub unit: &'static str,
    /// For a file that states none, the usual one first.
    pub sample_rates: &'static [f64],
    pub clock: Pick,
    /// Counts samples or packets, so that a jump shows a loss.
    pub counter: Pick,
    pub counter_wraps: bool,
    /// Is 0 where the recorder made a sample up.
    pub received: Pick,
    /// Is not 0 where the recorder made a sample up.
    pub interpolated: Pick,
    pub markers: Pick,
    /// The time of each marker, on the clock.
    pub marker_times: Pick,
    /// Numbers the markers. The end of an interval repeats or negates its start's number.
    pub marker_numbers: Pick,
    /// A file of markers in the same folder. `*` stands for the start of the recording's name.
    pub marker_file: &'static str,
    /// What to do if the rows are too far apart to be samples.
    pub advice: &'static str,
}

/// A table of no known device, and the defaults of every row.
pub(crate) const PLAIN: Device = Device {
    name: "none",
    preamble: &[],
    headings: &[],
    width: None,
    is_board: false,
    brain: Pick::Headed(&["*"]),
    not_brain: Pick::Nothing,
    unit: "",
    sample_rates: &[],
    clock: Pick::Nothing,
    counter: Pick::Headed(&["Counter", "Sample Counter", "Sample Index", "Packet*", "Package*"]),
    counter_wraps: true,
    received: Pick::Nothing,
    interpolated: Pick::Nothing,
    markers: Pick::Nothing,
    marker_times: Pick::Nothing,
    marker_numbers: Pick::Nothing,
    marker_file: "",
    advice: "",
};

/// What a file shows of itself.
pub(crate) struct Signs<'a> {
    /// The text above the first sample, in lower case.
    pub preamble: &'a str,
    /// A column without a heading has its number.
    pub headings: Vec<String>,
}

impl Pick {
    /// In order of preference.
    pub fn all(self, signs: &Signs) -> Vec<usize> {
        let width = signs.headings.len();
        match self {
            Self::Nothing => Vec::new(),
            Self::Headed(patterns) => {
                let headed = |pattern: &'static &str| {
                    (0..width).filter(move |&at| matches(pattern, &signs.headings[at]))
                };
                patterns.iter().flat_map(headed).collect()
            }
            Self::Span(first, last) => (first..=last).filter(|_| last < width).collect(),
            Self::FromEnd(count) => width.checked_sub(count).into_iter().collect(),
            Self::Counted(words) => {
                let stated = crate::stated::number_after(signs.preamble, words);
                let count = stated.map_or(unstated_count(width), |count| count.0 as usize);
                (1..width).take(count).collect()
            }
        }
    }

    pub fn first(self, signs: &Signs) -> Option<usize> {
        self.all(signs).first().copied()
    }
}

/// An index comes before the electrodes. Three accelerometers and up to two clocks may follow.
fn unstated_count(width: usize) -> usize {
    let fits = |count: &usize| (count + 4..=count + 6).contains(&width);
    [4, 8, 16].into_iter().find(fits).unwrap_or(width)
}

pub(super) fn squeezed(text: &str) -> String {
    text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn matches(pattern: &str, heading: &str) -> bool {
    let heading = squeezed(heading);
    let Some(rest) = heading.strip_prefix(&squeezed(pattern)) else { return false };
    match pattern.chars().last() {
        Some('*') => true,
        Some('#') => !rest.is_empty() && rest.bytes().all(|digit| digit.is_ascii_digit()),
        _ => rest.is_empty(),
    }
}
