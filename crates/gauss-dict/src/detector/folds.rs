/// Folds of the training trials that calibrate the scores.
const FOLDS: usize = 3;

/// Each fold's trials of each class. They are consecutive, because neighbouring trials overlap.
pub(crate) fn folds(classes: &[Vec<usize>; 2]) -> Vec<[Vec<usize>; 2]> {
    let part = |class: &[usize], fold: usize| {
        class[fold * class.len() / FOLDS..(fold + 1) * class.len() / FOLDS].to_vec()
    };
    let mut parts: Vec<_> =
        (0..FOLDS).map(|fold| classes.each_ref().map(|class| part(class, fold))).collect();
    parts.retain(|part| !part.concat().is_empty());
    parts
}
