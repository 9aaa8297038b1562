//! Inner products of integer columns. They are exact, so every processor gives the same.

use pulp::NullaryFnOnce;

use super::block::Block;
use super::tile::{Multiplier, Operands, Portable, TILE};

/// Adds the product of each `left` column with each `right` one to row-major `sums`.
pub(super) fn add(block: &Block, left: &[usize], right: &[usize], sums: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(multiplier) = pulp::x86::V4::try_new() {
        return multiplier.vectorize(Products { multiplier, block, left, right, sums });
    } else if let Some(multiplier) = pulp::x86::V3::try_new() {
        return multiplier.vectorize(Products { multiplier, block, left, right, sums });
    }
    Products { multiplier: Portable, block, left, right, sums }.call();
}

struct Products<'a, M> {
    multiplier: M,
    block: &'a Block,
    left: &'a [usize],
    right: &'a [usize],
    sums: &'a mut [f64],
}

impl<M: Multiplier> NullaryFnOnce for Products<'_, M> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        let Self { multiplier, block, left, right, sums } = self;
        for (across, right_slots) in right.chunks(TILE).enumerate() {
            let right_columns = operands(block, right_slots);
            for (down, left_slots) in left.chunks(TILE).enumerate() {
                let tile = multiplier.tile(operands(block, left_slots), right_columns);
                for (row, (&a, products)) in (down * TILE..).zip(left_slots.iter().zip(tile)) {
                    let sums = &mut sums[row * right.len() + across * TILE..];
                    for ((sum, &b), product) in sums.iter_mut().zip(right_slots).zip(products) {
                        // xᵀx′ ≈ qᵀq′ s s′, from the integers q and their steps s.
                        *sum += f64::from(product) * block.steps[a] * block.steps[b];
                    }
                }
            }
        }
    }
}

/// A tile that overhangs repeats its last column.
#[inline(always)]
fn operands<'a>(block: &'a Block, slots: &[usize]) -> Operands<'a> {
    let last = slots.len() - 1;
    [block.column(slots[0]), block.column(slots[last.min(1)]), block.column(slots[last])]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn this_processors_products_are_the_portable_ones() {
        let column = |seed: usize| {
            (0..100).map(|row| ((seed * 100 + row).pow(2) as f64).sin()).collect::<Vec<_>>()
        };
        let columns: Vec<_> = (0..7).map(column).collect();
        let mut block = Block::new(0..100);
        block.append_columns(columns.iter().map(Vec::as_slice));
        let slots: Vec<_> = (0..7).collect();
        let mut found = [0.0; 28];
        let mut expected = found;
        add(&block, &slots[3..], &slots, &mut found);
        Products {
            multiplier: Portable,
            block: &block,
            left: &slots[3..],
            right: &slots,
            sums: &mut expected,
        }
        .call();
        assert!(found == expected && found[3] > 30.0);
    }
}
