use std::path::PathBuf;

/// What a caller's own pipeline may fail with.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Why a study, an evaluation, a model or a stream could not go on.
///
/// A cause may come wrapped in its file or subject. Match on [`root`](Self::root) to look through that.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    /// A name or a setting is wrong, whatever the data. The program exits with status 2.
    #[error("{0}")]
    WrongCall(String),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] bci_io::Error),
    /// The data do not allow it, for a cause that has no variant of its own. The message names the
    /// file, subject, channel or class at fault.
    #[error("{0}")]
    Data(String),
    /// The [`Observer`](crate::Observer) asked to stop.
    #[error("cancelled by the observer")]
    Cancelled,

    #[error("there is no pipeline {name}, only: {}", known.join(", "))]
    UnknownPipeline { name: String, known: Vec<&'static str> },
    #[error("this pipeline needs two classes, and there are {classes}")]
    NeedsTwoClasses { classes: usize },
    #[error("this pipeline needs a signal, not spectra")]
    NeedsSignal,
    #[error("{trials} training trials are too few for nested folds")]
    TooFewToTune { trials: usize },
    #[error("the scores have the shape {found:?}, not {expected:?}")]
    ScoresShape { found: (usize, usize), expected: (usize, usize) },
    #[error("some scores are not finite; are the data's values extreme?")]
    ScoresNotFinite,
    #[error("it panicked: {message}")]
    Panicked { message: String },

    #[error("not a {kind} file of bci-eval, or a damaged one")]
    NotOurFile { kind: &'static str },
    #[error("the {kind} file is damaged or cut short: it does not match its checksum")]
    Damaged { kind: &'static str },
    #[error(
        "the {kind} has format version {version}, which is newer than this program's {newest}; update bci-eval"
    )]
    NewerFormat { kind: &'static str, version: u64, newest: u64 },
    #[error("only built-in pipelines can be saved, and {pipeline} is not one")]
    CannotBeSaved { pipeline: String },
    #[error("{} was learnt with another model, or on other channels", path.display())]
    StateOfAnotherModel { path: PathBuf },
    #[error("the model lacks its training statistics; fit it again to align it")]
    NoTrainingStatistics,

    #[error("there is no channel {name}, only: {}", offered.join(", "))]
    UnknownChannel { name: String, offered: Vec<String> },
    #[error("the model needs {needed} channels, and channel {} is missing; there are only: {}. If it has another name here, give --rename",
        missing.join(", "), offered.join(", "))]
    MissingChannels { needed: usize, missing: Vec<String>, offered: Vec<String> },
    #[error(
        "there are {found} channels without names, and the model was trained on {expected}, so it needs {expected} channels or their names"
    )]
    UnnamedChannels { found: usize, expected: usize },
    #[error("a sample has {found} channels, not {expected}")]
    ChunkChannels { found: usize, expected: usize },
    #[error("the sample rate is {found} Hz, and the model was trained at {expected} Hz")]
    SampleRate { found: f64, expected: f64 },
    #[error(
        "the {trials} trials have {samples} samples from {tmin} s, and the model needs {needed_samples} samples from {needed_tmin} s"
    )]
    TrialsTooShort {
        trials: usize,
        samples: usize,
        tmin: f64,
        needed_samples: usize,
        needed_tmin: f64,
    },
    #[error(
        "the training trials lack {count} dimension(s) that this signal has, as after ICA, projectors or interpolation, \
        which cannot be repeated; clean the signal in the same way, or fit the model to the recordings themselves"
    )]
    ComponentsRemoved { count: usize },
    #[error("no whole trial of {seconds:.3} s fits in the recording")]
    NoWholeTrial { seconds: f64 },
    #[error(
        "there are no events; give some with --events or --labels, or decode windows with --every"
    )]
    NoEvents,
    #[error(
        "the model's filters look ahead in time; fit it again with --causal, on continuous recordings"
    )]
    FiltersLookAhead,
    #[error("the model resamples, which looks ahead in time; fit it again without `resample`")]
    ResamplingLooksAhead,
    #[error("the classes are {}, and the prior's are {}; they need the same names",
        classes.join(", "), of_prior.join(", "))]
    ClassesOfPrior { classes: Vec<String>, of_prior: Vec<String> },

    #[error("a speller needs an ERP model of two classes, and this is {pipeline} with {classes}")]
    NoSpellerModel { pipeline: String, classes: usize },
    #[error("a flash has the code {code}, but the grid has codes 1 to {codes}")]
    CodeOutsideGrid { code: usize, codes: usize },

    /// The cause arose in a file, a subject or a step.
    #[error("{place}: {cause}")]
    Within { place: String, cause: Box<Error> },
    /// Reading the file gave warnings, which may explain the cause.
    #[error("{cause}\n  note: {}", warnings.join("\n  note: "))]
    AfterWarnings { cause: Box<Error>, warnings: Vec<String> },
}

impl Error {
    /// The cause itself, without its place and its file's warnings.
    pub fn root(&self) -> &Self {
        match self {
            Self::Within { cause, .. } | Self::AfterWarnings { cause, .. } => cause.root(),
            cause => cause,
        }
    }
}

/// Inside the crates, errors gather their places with `anyhow`. This gives the cause its type back.
pub fn public(error: anyhow::Error) -> Error {
    let message = format!("{error:#}");
    let is_typed = |cause: &&(dyn std::error::Error + 'static)| {
        cause.is::<Error>() || cause.is::<bci_io::Error>()
    };
    let places = error.chain().take_while(|cause| !is_typed(cause));
    let places: Vec<String> = places.map(ToString::to_string).collect();
    let typed = error.downcast::<Error>().or_else(|error| error.downcast().map(Error::File));
    match typed {
        Ok(Error::WrongCall(_)) => Error::WrongCall(message),
        Ok(Error::Cancelled) => Error::Cancelled,
        Ok(Error::Data(_)) | Err(_) => Error::Data(message),
        Ok(cause) if places.is_empty() => cause,
        Ok(cause) => Error::Within { place: places.join(": "), cause: Box::new(cause) },
    }
}

/// A file's warnings often hold the cause of an error that follows them.
pub fn with_warnings(error: anyhow::Error, warnings: &[String]) -> anyhow::Error {
    if warnings.is_empty() {
        return error;
    }
    match public(error) {
        unrelated @ (Error::WrongCall(_) | Error::Cancelled) => unrelated,
        Error::Data(message) => Error::Data([&[message], warnings].concat().join("\n  note: ")),
        cause => Error::AfterWarnings { cause: Box::new(cause), warnings: warnings.to_vec() },
    }
    .into()
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;

    use super::*;

    #[test]
    fn a_cause_keeps_its_type_through_places_and_warnings() {
        let error = with_warnings(Error::NoEvents.into(), &["a guess".into()]);
        let error = public(error.context("a.csv").context("subject 1"));
        assert!(matches!(error.root(), Error::NoEvents));
        let message = error.to_string();
        assert!(message.starts_with("subject 1: a.csv: there are no events"), "{message}");
        assert!(message.ends_with("\n  note: a guess"), "{message}");
    }

    #[test]
    fn a_wrong_call_and_an_untyped_cause_take_their_place_into_their_text() {
        let wrong = anyhow!(Error::WrongCall("no".into())).context("a.csv");
        assert!(matches!(public(wrong), Error::WrongCall(text) if text == "a.csv: no"));
        let other = anyhow!("no").context("a.csv");
        assert!(matches!(public(other), Error::Data(text) if text == "a.csv: no"));
    }
}
