use bci_study::internal::Origin;

/// The trials that are split together: a subject's, or one session's.
pub(super) struct Layout<'a> {
    pub name: &'a str,
    pub classes: usize,
    pub labels: Vec<usize>,
    pub origins: Vec<&'a Origin>,
}

impl Layout<'_> {
    pub fn class_sizes(&self, trials: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut sizes = vec![0; self.classes];
        for trial in trials {
            sizes[self.labels[trial]] += 1;
        }
        sizes
    }
}
