//! The words and numbers in the name of a file or folder, and what they stand for.

use std::ops::Range;

/// Before a number, these name a person.
const PERSON_WORDS: [&str; 13] = [
    "sub",
    "subj",
    "subject",
    "sbj",
    "participant",
    "patient",
    "person",
    "user",
    "volunteer",
    "vp",
    "pp",
    "pt",
    "proband",
];
/// These may, or may stand for a session or a part.
const PERSON_LETTERS: [&str; 4] = ["s", "p", "a", "id"];
const DAY_WORDS: [&str; 7] = ["day", "night", "week", "month", "visit", "jour", "dia"];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const SESSION_WORDS: [&str; 8] =
    ["ses", "sess", "session", "sesion", "sesión", "sessione", "sitzung", "séance"];
const RUN_WORDS: [&str; 5] = ["run", "r", "block", "blk", "rep"];
const TRIAL_WORDS: [&str; 4] = ["trial", "epoch", "segment", "sample"];
/// A word that starts with one of these names a phase of a study.
const PHASES: [&str; 8] =
    ["train", "test", "eval", "calib", "offline", "online", "feedback", "valid"];
/// These stand in the place of a number.
const NUMBER_WORDS: [&str; 12] = [
    "one", "two", "three", "four", "five", "first", "second", "third", "fourth", "fifth", "pre",
    "post",
];

/// A run of letters or of digits. A capital after a small letter starts a new word.
pub struct Word {
    /// In lower case.
    pub text: String,
    pub bytes: Range<usize>,
}

impl Word {
    pub fn is_number(&self) -> bool {
        self.text.starts_with(|letter: char| letter.is_ascii_digit())
    }

    fn is_among(&self, list: &[&str]) -> bool {
        list.contains(&&*self.text)
    }
}

pub fn words(name: &str) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    let mut previous = ' ';
    for (at, letter) in name.char_indices() {
        let continues = previous.is_alphanumeric()
            && previous.is_ascii_digit() == letter.is_ascii_digit()
            && !(previous.is_lowercase() && letter.is_uppercase());
        previous = letter;
        if !letter.is_alphanumeric() {
            continue;
        } else if !continues {
            words.push(Word { text: String::new(), bytes: at..at });
        }
        if let Some(word) = words.last_mut() {
            word.text.extend(letter.to_lowercase());
            word.bytes.end = at + letter.len_utf8();
        }
    }
    words
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Person,
    /// Such as `S02`, which may be a person or a session.
    Letter,
    Day,
    Session,
    Date,
    Run,
    Trial,
}

/// A part of a name that numbers something, such as `Sess01`, `day_2` or `2017-02-04`.
#[derive(Debug, Clone)]
pub struct Tag {
    pub kind: Kind,
    /// The same for `Session_01` and `ses1`.
    pub key: String,
    /// As it is written.
    pub text: String,
    pub bytes: Range<usize>,
}

impl Tag {
    /// Whether it tells one sitting from another.
    pub fn is_occasion(&self) -> bool {
        matches!(self.kind, Kind::Day | Kind::Session | Kind::Date)
    }
}

pub fn tags(name: &str) -> Vec<Tag> {
    let words = words(name);
    let mut tags = Vec::new();
    let mut at = 0;
    while at < words.len() {
        let rest = &words[at..];
        let Some((kind, key, count)) = date(rest).or_else(|| numbered(name, rest)) else {
            at += 1;
            continue;
        };
        let bytes = rest[0].bytes.start..rest[count - 1].bytes.end;
        tags.push(Tag { kind, key, text: name[bytes.clone()].into(), bytes });
        at += count;
    }
    tags
}

/// The kind and key of the tag that these words start with, and how many words it has.
type Match = (Kind, String, usize);

fn numbered(name: &str, words: &[Word]) -> Option<Match> {
    let kind_of = |word: &Word| {
        let lists: [(&[&str], Kind); 6] = [
            (&PERSON_WORDS, Kind::Person),
            (&PERSON_LETTERS, Kind::Letter),
            (&DAY_WORDS, Kind::Day),
            (&SESSION_WORDS, Kind::Session),
            (&RUN_WORDS, Kind::Run),
            (&TRIAL_WORDS, Kind::Trial),
        ];
        lists.into_iter().find(|list| word.is_among(list.0)).map(|list| list.1)
    };
    if words[0].is_among(&WEEKDAYS) {
        return Some((Kind::Day, words[0].text.clone(), 1));
    }
    let [first, second, ..] = words else { return None };
    let is_counted = words.get(2).is_some_and(Word::is_number);
    // `first_day` is a day, but `pre_day1` has its own number.
    let is_reversed = first.is_among(&NUMBER_WORDS) && !is_counted;
    let (word, value) = if is_reversed { (second, first) } else { (first, second) };
    let kind = kind_of(word)?;
    let between = &name[first.bytes.end..second.bytes.start];
    let is_value = match kind {
        // `R_01` may be the right hand's first trial.
        Kind::Letter | Kind::Run if word.text.len() == 1 => {
            value.is_number()
                && (between.is_empty() || kind == Kind::Letter && word.bytes.start == 0)
        }
        Kind::Day | Kind::Session => {
            let is_bids = word.text == "ses" && between == "-";
            let is_letter = value.text.chars().count() == 1 && !is_counted;
            value.is_number() || value.is_among(&NUMBER_WORDS) || is_letter || is_bids
        }
        _ => value.is_number(),
    };
    // `session_2017-02-04` is not session 2017, and `ses-day1` is day 1.
    let starts_tag = date(&words[1..]).is_some()
        || is_counted && matches!(kind_of(second), Some(Kind::Day | Kind::Session));
    let unit = if matches!(kind, Kind::Day | Kind::Letter) { &word.text } else { "" };
    (is_value && !starts_tag)
        .then(|| (kind, format!("{unit}{}", value.text.trim_start_matches('0')), 2))
}

/// `2017-02-04`, `04.02.2017` or `20170204`, which the time may follow.
fn date(words: &[Word]) -> Option<Match> {
    let numbers: Vec<&str> =
        words.iter().take(3).take_while(|word| word.is_number()).map(|word| &*word.text).collect();
    let (parts, count) = match numbers[..] {
        [all, ..] if [8, 12, 14].contains(&all.len()) => ([&all[..4], &all[4..6], &all[6..8]], 1),
        [year, month, day] if year.len() == 4 => ([year, month, day], 3),
        [day, month, year] if year.len() == 4 && day.len() == 2 && month.len() == 2 => {
            ([year, month, day], 3)
        }
        _ => return None,
    };
    let [year, month, day] = parts.map(|part| part.parse::<u32>().unwrap_or(0));
    // The month may come before the day or after it.
    let is_date =
        (1980..2100).contains(&year) && (1..=12).contains(&month.min(day)) && month.max(day) <= 31;
    is_date.then(|| (Kind::Date, format!("{year}-{month}-{day}"), count))
}

/// The words that are part of no tag.
pub fn untagged(name: &str) -> Vec<Word> {
    let tags = tags(name);
    let mut words = words(name);
    words.retain(|word| tags.iter().all(|tag| !tag.bytes.contains(&word.bytes.start)));
    words
}

/// Such as `calibration`, `online_2` or `pretest`.
pub fn is_phase(name: &str) -> bool {
    words(name).first().is_some_and(|word| {
        let stage = word.text.trim_start_matches("pre").trim_start_matches("post");
        stage.is_empty() || PHASES.iter().any(|phase| stage.starts_with(phase))
    })
}

/// Whether a name is marked as a file manager, a browser or a person marks a copy.
pub fn is_marked_as_copy(name: &str) -> bool {
    let marks = ["copy", "copies", "kopie", "copie", "copia", "backup", "bak", "old", "duplicate"];
    let is_in_brackets = |word: &Word| word.is_number() && name[..word.bytes.start].ends_with('(');
    words(name).iter().any(|word| word.is_among(&marks) || is_in_brackets(word))
}
