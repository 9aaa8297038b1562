use crate::speller::Selection;

/// What a [`Stream`](crate::Stream) has to say.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// A trial or a window was decoded.
    Decision(Decision),
    /// A speller decided on a symbol.
    Selection(Selection),
    /// A marker or a window gets no decision.
    #[non_exhaustive]
    Skipped {
        /// The marker's sample, or the window's first.
        sample: u64,
        /// Why.
        reason: String,
    },
    /// A sample was not finite, or the signal differs from training. It says what was repaired.
    Warning(String),
}

/// One decision of a [`Stream`](crate::Stream).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The marker's sample, or the window's first, counted from 0 with any skipped ones.
    pub sample: u64,
    /// The sample after the last one used.
    pub end: u64,
    /// The marker's label. `None` for a sliding window.
    pub marker: Option<String>,
    /// The best class, as an index into [`Model::class_names`](crate::Model::class_names).
    pub class: usize,
    /// One a class, after any smoothing.
    pub scores: Vec<f64>,
}
