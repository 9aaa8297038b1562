use bci_report::internal::{Obstacle, Sharing};

pub struct Fold {
    /// Whose row it gives.
    pub subject: String,
    pub name: String,
    pub train: Vec<usize>,
    pub test: Vec<usize>,
    /// How many of the first trials a point of a learning curve trains on.
    pub limit: Option<usize>,
    pub sharing: Sharing,
    /// Training trials given up because they lie in a stretch of one class that is tested.
    pub purged: usize,
    pub obstacle: Option<Obstacle>,
}

impl Fold {
    pub(super) fn new(subject: &str, name: String, train: Vec<usize>, test: Vec<usize>) -> Self {
        let sharing = Sharing::Nobody;
        let subject = subject.into();
        Self { subject, name, train, test, limit: None, sharing, purged: 0, obstacle: None }
    }
}
