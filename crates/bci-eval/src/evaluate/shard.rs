//! Which part of the work is this process's.
//!
//! Work comes in items, which are loaded on their own: a subject, or for a split by subject a task.
//! Shards take whole items if there are enough, and else share an item's folds and pipelines.

#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    /// From 1 to `count`.
    pub index: u16,
    pub count: u16,
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 1, count: 1 }
    }
}

impl Shard {
    pub fn has_item(self, item: usize, items: usize) -> bool {
        let ways = items.min(self.count.into());
        item % ways == usize::from(self.index - 1) % ways
    }

    /// Whether it does this fit of an item that it has.
    pub fn has_fit(self, fit: usize, items: usize) -> bool {
        let place = usize::from(self.index - 1);
        let count = usize::from(self.count);
        fit % (count - place % items).div_ceil(items) == place / items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_fit_belongs_to_exactly_one_shard() {
        for (count, items) in (1..9).flat_map(|count| (1..9).map(move |items| (count, items))) {
            for (item, fit) in (0..items).flat_map(|item| (0..9).map(move |fit| (item, fit))) {
                let shards = (1..=count).map(|index| Shard { index, count });
                let owners =
                    shards.filter(|shard| shard.has_item(item, items) && shard.has_fit(fit, items));
                assert_eq!(owners.count(), 1, "{count} shards, {items} items");
            }
        }
    }
}
