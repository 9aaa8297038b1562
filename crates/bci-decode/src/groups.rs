//! Trials that belong together.

/// The distinct names in order of first appearance, and each item's index among them.
pub fn number<'a>(names: impl IntoIterator<Item = &'a str>) -> (Vec<&'a str>, Vec<usize>) {
    let mut distinct = Vec::new();
    let index_of = |name| {
        distinct.iter().rposition(|&seen| seen == name).unwrap_or_else(|| {
            distinct.push(name);
            distinct.len() - 1
        })
    };
    let indices = names.into_iter().map(index_of).collect();
    (distinct, indices)
}

/// The training trials that overlap no test trial.
pub fn purge(train: &[usize], test: &[usize], pairs: &[(usize, usize)]) -> Vec<usize> {
    let tested = |trial: usize| test.binary_search(&trial).is_ok();
    let mut tainted: Vec<usize> = pairs
        .iter()
        .flat_map(|&(a, b)| [(a, b), (b, a)])
        .filter(|&(a, _)| tested(a))
        .map(|(_, b)| b)
        .collect();
    tainted.sort_unstable();
    train.iter().copied().filter(|trial| tainted.binary_search(trial).is_err()).collect()
}

/// The trials of each group that occurs, in ascending order of the groups' numbers.
pub(crate) fn members(groups: &[usize]) -> Vec<Vec<usize>> {
    let mut members = std::collections::BTreeMap::<usize, Vec<usize>>::new();
    for (trial, &group) in groups.iter().enumerate() {
        members.entry(group).or_default().push(trial);
    }
    members.into_values().collect()
}
