//! What a comment or a heading states. Numbers are looked for in text that is in lower case.

const RATE_WORDS: [&str; 13] = [
    "sample rate",
    "sampling rate",
    "sample_rate",
    "sampling_rate",
    "samplerate",
    "samplingrate",
    "sampling frequency",
    "sampling_frequency",
    "samplingfrequency",
    "sample frequency",
    "srate",
    "sfreq",
    "fs",
];

/// The number that follows these whole words, and the text after it.
pub(crate) fn number_after<'a>(text: &'a str, words: &str) -> Option<(f64, &'a str)> {
    let is_filler = |sign: char| " \t:=,;|\"'".contains(sign);
    let after = |(at, _): (usize, &str)| {
        let rest = &text[at + words.len()..];
        if text[..at].ends_with(char::is_alphanumeric) || rest.starts_with(char::is_alphanumeric) {
            return None;
        }
        // Emotiv gives each stream's rate, as in `eeg_128;pow_8`.
        let skipped = ["(hz)", "[hz]", "_hz", "eeg_"];
        let rest = skipped
            .iter()
            .fold(rest, |rest, word| rest.trim_start_matches(is_filler).trim_start_matches(word));
        leading_number(rest.trim_start_matches(is_filler))
    };
    text.match_indices(words).find_map(after)
}

/// A comma before three digits groups thousands, and before fewer it marks decimals.
fn leading_number(text: &str) -> Option<(f64, &str)> {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let (whole, rest) = text.split_at(digits(text));
    let fraction = rest.strip_prefix(['.', ',']).map_or("", |rest| &rest[..digits(rest)]);
    let mark =
        if rest.starts_with(',') && fraction.len() == 3 && whole.len() == 1 { "" } else { "." };
    let number = format!("{whole}{mark}{fraction}").parse().ok().filter(|_| !whole.is_empty())?;
    Some((number, if fraction.is_empty() { rest } else { &rest[1 + fraction.len()..] }))
}

/// From a line such as `%Sample Rate = 250 Hz`, or OpenViBE's heading `Time:512Hz`.
pub(crate) fn sample_rate(text: &str) -> Option<f64> {
    let in_heading =
        || number_after(text, "time").filter(|(_, unit)| unit.trim_start().starts_with("hz"));
    // With a unit of time after it, the bare word gives a period.
    let is_period = |unit: &str| {
        let word = unit.trim_start().split(|sign: char| !sign.is_alphabetic()).next();
        matches!(word, Some("s" | "sec" | "ms" | "msec" | "us" | "µs"))
    };
    let in_title = || number_after(text, "sampling").filter(|(_, unit)| !is_period(unit));
    let spelt_out = RATE_WORDS.iter().find_map(|words| number_after(text, words));
    let (number, unit) = spelt_out.or_else(in_heading).or_else(in_title)?;
    let factor = if unit.trim_start().starts_with("khz") { 1e3 } else { 1.0 };
    Some(number * factor).filter(|rate| rate.is_normal())
}

/// The names in a setting such as Emotiv's `labels:AF3 T7 Pz`, if it has one for every column.
pub(crate) fn column_names(text: &str, count: usize) -> Option<Vec<&str>> {
    let is_key = |key: &str| {
        let key = key.trim_matches(['#', '%', '"', ' ']);
        ["labels", "columns", "channels"].iter().any(|word| key.eq_ignore_ascii_case(word))
    };
    let settings =
        text.split([',', ';', '\t', '|', '\n']).filter_map(|part| part.split_once([':', '=']));
    settings
        .filter(|(key, _)| is_key(key))
        .map(|(_, names)| {
            names.trim_matches(['"', ' ', '\r']).split_whitespace().collect::<Vec<_>>()
        })
        .find(|names| names.len() == count && count > 1)
}
