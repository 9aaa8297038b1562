//! Folds for recordings that hold one class each.

use bci_decode::internal::number;

use super::blocks::BLOCKS;
use super::layout::Layout;

/// Whether each file has one class throughout, and so has each of these groups.
pub(super) fn are_pure(subject: &Layout, groups: &[String]) -> bool {
    let mut class_of = std::collections::HashMap::new();
    subject.origins.iter().all(|origin| origin.is_whole_file)
        && groups
            .iter()
            .zip(&subject.labels)
            .all(|(group, label)| *class_of.entry(group).or_insert(label) == label)
}

/// Each trial's block, which is made of whole groups and has a consecutive share of every class's.
/// `None` if some class has only one group.
pub(super) fn blocks(
    subject: &Layout,
    groups: &[String],
    asked: Option<usize>,
) -> Option<Vec<usize>> {
    let (names, group_of) = number(groups.iter().map(String::as_str));
    let mut sizes = vec![0; subject.classes];
    // Each group's place among those of its class.
    let mut ranks = vec![None; names.len()];
    for (&group, &label) in group_of.iter().zip(&subject.labels) {
        ranks[group].get_or_insert_with(|| {
            sizes[label] += 1;
            sizes[label] - 1
        });
    }
    let count = asked.unwrap_or(BLOCKS).min(*sizes.iter().min()?);
    let block = |(&group, &label): (&usize, &usize)| Some(ranks[group]? * count / sizes[label]);
    group_of.iter().zip(&subject.labels).map(block).collect::<Option<_>>().filter(|_| count >= 2)
}
