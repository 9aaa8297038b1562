//! What a label means, whichever format it came in: a mark, a step of the protocol, or a cue.

use std::ops::RangeInclusive;

use crate::names::words;
use crate::openvibe;

/// The label of a trial whose class the file withholds.
pub const UNKNOWN: &str = "n/a";

/// MNE's marks of a join and of skipped time. They become breaks, and are no events.
const MNE_JOINS: [&str; 2] = ["EDGE boundary", "BAD boundary"];
const MNE_SKIP: &str = "BAD_ACQ_SKIP";
/// BrainVision's markers of a jump in the signal, and those that the recorder sets by itself.
const BRAINVISION_JOINS: [&str; 2] = ["New Segment", "DC Correction"];
const BRAINVISION_STATUS: [&str; 4] = ["SyncStatus", "Time 0", "Scanner", "Threshold"];

/// Codes of GDF's table of events, which BioSig and OpenViBE also write into other formats.
pub(crate) mod gdf {
    use super::RangeInclusive;

    pub const TRIAL_START: u32 = 0x300;
    pub const UNKNOWN_CUE: u32 = 0x30f;
    pub const REJECTED_TRIAL: u32 = 0x3ff;
    pub const NEW_SEGMENT: u32 = 0x7ffe;
    /// Added to a code, it marks the end of what the code began.
    pub const END: u32 = 0x8000;
    pub const CUES: RangeInclusive<u32> = 0x301..=0x30c;
    /// Eyes, heart, muscles, movement, electrodes, sweat, mains, breath and pulse.
    pub const ARTEFACTS: RangeInclusive<u32> = 0x101..=0x10a;
    /// OpenViBE's target and non-target.
    pub const ODDBALL: RangeInclusive<u32> = 0x8205..=0x8206;
    /// OpenViBE's `Label_00` and those after it, which scenarios use as cues.
    pub const FREE_LABELS: RangeInclusive<u32> = 0x8100..=0x81ff;
    /// OpenViBE's starts and stops of an experiment, a trial, a rest and so on.
    pub const STEPS: RangeInclusive<u32> = 0x8001..=0x800c;
    pub const PROTOCOL: [RangeInclusive<u32>; 8] = [
        // Idling with open and closed eyes.
        0x114..=0x115,
        TRIAL_START..=TRIAL_START,
        // Feedback, a beep, a cross, and the end of a trial.
        0x30d..=0x320,
        // The start and end of a session.
        0x381..=0x382,
        0x3f2..=0x3f2,
        // Calibration of the eyes.
        0x430..=0x439,
        // OpenViBE's starts and stops, and the ends of events.
        END..=0x80ff,
        0x8200..=0xffff,
    ];
}

/// BrainVision puts a marker's type before its text, and MNE's exports have the type `Comment`.
fn text(label: &str) -> &str {
    label.strip_prefix("Comment/").unwrap_or(label).trim()
}

/// The number that a label is, or that OpenViBE's name stands for.
pub(crate) fn code(label: &str) -> Option<u32> {
    label.parse().ok().or_else(|| openvibe::code(text(label)))
}

fn marker_type(label: &str) -> &str {
    label.split_once('/').map_or("", |parts| parts.0)
}

fn starts_with(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

pub(crate) fn is_mne_join(label: &str) -> bool {
    MNE_JOINS.iter().any(|join| text(label).eq_ignore_ascii_case(join))
}

pub(crate) fn is_skip(label: &str) -> bool {
    text(label).eq_ignore_ascii_case(MNE_SKIP)
}

pub(crate) fn is_join(label: &str) -> bool {
    is_mne_join(label)
        || text(label).eq_ignore_ascii_case("boundary")
        || BRAINVISION_JOINS.contains(&marker_type(label))
        || label.parse() == Ok(gdf::NEW_SEGMENT)
}

/// MNE's rule, which covers BrainVision's `Bad Interval` too.
pub(crate) fn is_bad(label: &str) -> bool {
    starts_with(text(label), "bad")
}

/// Whether it tells of the signal, and not of the task.
pub fn is_mark(label: &str) -> bool {
    is_bad(label) || is_join(label)
}

/// Whether it stands for a class that is not given.
pub fn is_unknown(label: &str) -> bool {
    [UNKNOWN, "nan", "#n/a", "?", ""].iter().any(|unknown| label.eq_ignore_ascii_case(unknown))
}

/// Small codes are every lab's own. These are GDF's only if cues, or a trial's start, are among them.
pub(crate) fn are_gdf_codes<'a>(labels: impl IntoIterator<Item = &'a str>) -> bool {
    let codes: Vec<u32> = labels.into_iter().filter_map(code).collect();
    let has_any = |range: RangeInclusive<u32>| codes.iter().any(|code| range.contains(code));
    let is_cue = |code: &u32| {
        gdf::CUES.contains(code) || gdf::ODDBALL.contains(code) || *code == gdf::UNKNOWN_CUE
    };
    codes.iter().any(is_cue)
        || has_any(gdf::STEPS) && has_any(gdf::FREE_LABELS)
        || [gdf::TRIAL_START, gdf::REJECTED_TRIAL].iter().all(|code| codes.contains(code))
}

fn is_gdf_protocol(label: &str) -> bool {
    let Some(code) = code(label) else { return false };
    let is_listed =
        gdf::PROTOCOL.iter().chain([&gdf::ARTEFACTS]).any(|codes| codes.contains(&code));
    (is_listed || code == gdf::REJECTED_TRIAL) && !gdf::ODDBALL.contains(&code)
}

const ENDS: [&str; 12] = [
    "start", "starts", "started", "begin", "begins", "new", "end", "ends", "ended", "stop",
    "stops", "stopped",
];
const PARTS: [&str; 10] = [
    "trial",
    "block",
    "run",
    "session",
    "experiment",
    "exp",
    "recording",
    "acquisition",
    "calibration",
    "sequence",
];
/// These could be classes, and are taken for them if nothing else is.
const ASIDES: [&str; 15] = [
    "start",
    "begin",
    "end",
    "fixation",
    "fix",
    "cross",
    "beep",
    "ready",
    "pause",
    "instruction",
    "instructions",
    "iti",
    "edge",
    "prompt",
    "preview",
];

/// Such as `trial_start`, `Recording ends` or `Start of block 2`.
fn names_a_boundary(label: &str) -> bool {
    let mut words = words(text(label));
    words.retain(|word| word != "of");
    let among = |list: &[&str]| words.iter().filter(|word| list.contains(&word.as_str())).count();
    words.len() == 2 && among(&ENDS) == 1 && among(&PARTS) == 1
}

fn is_aside(label: &str) -> bool {
    let words = words(text(label));
    !words.is_empty() && words.iter().all(|word| ASIDES.contains(&word.as_str()))
}

/// Of the distinct labels of a person's recordings, those that can be classes.
pub fn cues<'a>(labels: &[&'a str]) -> Vec<&'a str> {
    let are_gdf = are_gdf_codes(labels.iter().copied());
    let is_never_a_cue = |label: &str| {
        is_mark(label)
            || is_unknown(label)
            || names_a_boundary(label)
            || BRAINVISION_STATUS.contains(&marker_type(label))
            // Blinks, clenches and connections, as a Muse headband reports them.
            || label.starts_with("/muse/")
            || (are_gdf || openvibe::code(text(label)).is_some()) && is_gdf_protocol(label)
    };
    let mut cues: Vec<&str> =
        labels.iter().copied().filter(|label| !is_never_a_cue(label)).collect();
    let is_free_label =
        |label: &str| code(label).is_some_and(|code| gdf::FREE_LABELS.contains(&code));
    let preferences: [&dyn Fn(&str) -> bool; 4] = [
        // Beside GDF's own cues, other codes are a lab's steps of a trial.
        &|label| {
            code(label).is_some_and(|code| gdf::CUES.contains(&code) || code == gdf::UNKNOWN_CUE)
        },
        &|label| !is_aside(label),
        &|label| !is_free_label(label),
        // A response or a comment is no cue where there are stimuli to tell apart.
        &|label| marker_type(label) == "Stimulus",
    ];
    for is_preferred in preferences {
        if cues.iter().filter(|label| is_preferred(label)).count() >= 2 {
            cues.retain(|label| is_preferred(label));
        }
    }
    cues
}
