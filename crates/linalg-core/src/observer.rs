//! How long work tells its caller of progress and warnings, and learns that it should stop.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};

/// Hears from a long fit or evaluation, and can cancel it. Without one, the libraries are silent.
///
/// Every method does nothing by default. They may be called from any of rayon's threads, and
/// often, so they should return quickly.
pub trait Observer: Send + Sync {
    /// A task has begun, advanced or finished. Several tasks may be under way at once.
    fn progress(&self, _progress: &Progress) {}

    /// What the work has understood or done, in words for a person.
    fn note(&self, _text: &str) {}

    /// A guess or an omission. The results or the model keep most of these too.
    fn warning(&self, _text: &str) {}

    /// Asked between steps. Once this is true it must stay so, and the work then ends with its
    /// crate's `Error::Cancelled`.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// How far a task has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Its name, such as a subject's or a solver's.
    pub task: &'a str,
    /// What `done` and `total` count.
    pub unit: ProgressUnit,
    /// It can fall, as when a download starts again.
    pub done: u64,
    /// For iterations, their limit.
    pub total: u64,
    /// Whether this is the last word on the task, however far it came.
    pub is_finished: bool,
}

/// What a task counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProgressUnit {
    /// Fits of a pipeline, or permutations.
    Fits,
    /// Steps within one fit, such as a solver's iterations.
    Steps,
    /// Bytes of a download.
    Bytes,
}

/// An observer or none, as options hold it.
#[doc(hidden)]
#[derive(Clone, Default)]
pub struct Watch(Option<Arc<dyn Observer>>);

// Options were unwind-safe before they could hold an observer, and nothing here has an invariant.
impl UnwindSafe for Watch {}
impl RefUnwindSafe for Watch {}

impl fmt::Debug for Watch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.is_some() { "Observed" } else { "Unobserved" })
    }
}

impl Observer for Watch {
    fn progress(&self, progress: &Progress) {
        if let Some(observer) = &self.0 {
            observer.progress(progress);
        }
    }

    fn note(&self, text: &str) {
        if let Some(observer) = &self.0 {
            observer.note(text);
        }
    }

    fn warning(&self, text: &str) {
        if let Some(observer) = &self.0 {
            observer.warning(text);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.0.as_ref().is_some_and(|observer| observer.is_cancelled())
    }
}

impl Watch {
    pub fn new(observer: Arc<dyn Observer>) -> Self {
        Self(Some(observer))
    }

    /// The same observer, for another crate's options.
    pub fn observer(&self) -> Arc<dyn Observer> {
        self.0.clone().unwrap_or_else(|| Arc::new(Self::default()))
    }

    /// Fails with `cancelled` if the caller wants to stop.
    pub fn check<E>(&self, cancelled: E) -> Result<(), E> {
        if self.is_cancelled() { Err(cancelled) } else { Ok(()) }
    }

    /// Begins a task, which finishes when it is dropped.
    pub fn task<'a>(&'a self, name: &'a str, unit: ProgressUnit, total: u64) -> Task<'a> {
        let progress = Progress { task: name, unit, done: 0, total, is_finished: false };
        self.progress(&progress);
        Task { watch: self, progress: Mutex::new(progress) }
    }
}

#[doc(hidden)]
pub struct Task<'a> {
    watch: &'a Watch,
    progress: Mutex<Progress<'a>>,
}

impl Task<'_> {
    pub fn advance(&self, amount: u64) {
        self.update(|progress| progress.done += amount);
    }

    /// The lock keeps the reports of several threads in order.
    pub fn update(&self, change: impl FnOnce(&mut Progress)) {
        if let Some(observer) = &self.watch.0 {
            let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
            change(&mut progress);
            observer.progress(&progress);
        }
    }

    pub fn watch(&self) -> &Watch {
        self.watch
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.update(|progress| progress.is_finished = true);
    }
}
