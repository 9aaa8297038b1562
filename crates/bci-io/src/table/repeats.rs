//! Rows that a recorder wrote more than once.

use std::collections::HashSet;

use super::column::Column;

/// A packet that is sent again follows within so many rows.
const REACH: usize = 256;
/// A row that comes more often is a flat or railed signal.
const MOST_COPIES: usize = 4;
/// The rows of a real signal hardly ever recur, unlike those of a test signal.
const LEAST_DISTINCT: f64 = 0.9;
/// The latest rows are remembered in a table with so many bits of address.
const ADDRESS_BITS: u32 = 12;

/// The rows whose electrodes hold an earlier row's values, with no count or time gone by since.
pub(super) fn find(
    electrodes: &[&Column],
    counter: Option<&Column>,
    clock: Option<&Column>,
) -> Vec<usize> {
    let rows = electrodes.first().map_or(0, |column| column.values.len());
    if rows == 0 || counter.is_none() && clock.is_none() {
        return Vec::new();
    }
    let mut hashes = vec![0u64; rows];
    for column in electrodes {
        for (hash, value) in hashes.iter_mut().zip(&column.values) {
            // Fibonacci hashing: the factor is 2⁶⁴ over the golden ratio.
            *hash = (hash.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let mut copies = copies(&hashes);
    copies
        .retain(|&(first, row)| electrodes.iter().all(|one| one.values[first] == one.values[row]));
    if copies.is_empty() {
        return Vec::new();
    } else if let Some(counter) = counter {
        copies.retain(|&(first, row)| counter.values[first] == counter.values[row]);
    } else if let Some(seconds) = clock.and_then(|clock| clock.seconds().ok()) {
        let mean_step = (seconds[rows - 1] - seconds[0]) / rows as f64;
        copies.retain(|&(first, row)| (seconds[row] - seconds[first]).abs() <= mean_step / 4.0);
    } else {
        return Vec::new();
    }
    let repeats: Vec<usize> = copies.into_iter().map(|(_, row)| row).collect();
    if are_beyond_chance(&repeats, electrodes, &hashes) { repeats } else { Vec::new() }
}

/// Each row that has the hash of one shortly before it, after the first of its kind.
fn copies(hashes: &[u64]) -> Vec<(usize, usize)> {
    let mut latest = vec![None::<usize>; 1 << ADDRESS_BITS];
    let mut firsts: Vec<usize> = (0..hashes.len()).collect();
    let mut counts = vec![0usize; hashes.len()];
    for (row, &hash) in hashes.iter().enumerate() {
        // Another row may have taken the address, but seldom within a packet.
        let earlier = latest[(hash >> (u64::BITS - ADDRESS_BITS)) as usize].replace(row);
        // A packet that has begun to repeat goes on.
        let in_packet = row.checked_sub(1).map(|before| firsts[before] + 1).filter(|&at| at < row);
        let is_same = |&at: &usize| hashes[at] == hash && row - at <= REACH;
        if let Some(earlier) = earlier.filter(is_same).or(in_packet.filter(is_same)) {
            firsts[row] = firsts[earlier];
        }
        counts[firsts[row]] += 1;
    }
    let is_copy = |&(first, row): &(usize, usize)| first != row && counts[first] <= MOST_COPIES;
    firsts.into_iter().zip(0..).filter(is_copy).collect()
}

/// A few coarse channels repeat their values by chance.
fn are_beyond_chance(repeats: &[usize], electrodes: &[&Column], hashes: &[u64]) -> bool {
    let kept: Vec<usize> =
        (0..hashes.len()).filter(|row| repeats.binary_search(row).is_err()).collect();
    let share_unchanged = |column: &&Column| {
        let is_unchanged = |pair: &&[usize]| column.values[pair[0]] == column.values[pair[1]];
        kept.windows(2).filter(is_unchanged).count() as f64 / kept.len() as f64
    };
    let by_chance = kept.len() as f64 * electrodes.iter().map(share_unchanged).product::<f64>();
    let distinct: HashSet<u64> = kept.iter().map(|&row| hashes[row]).collect();
    repeats.len() as f64 > 100.0 * by_chance
        && distinct.len() as f64 >= LEAST_DISTINCT * kept.len() as f64
}

/// Leaves the rows out. A marker that only a copy has goes to the row before it.
pub(super) fn remove(columns: &mut [Column], repeats: &[usize], marker: Option<usize>) {
    if let Some(marker) = marker.map(|at| &mut columns[at]) {
        let is_marked =
            |marker: &Column, row: usize| marker.cell(row).is_some_and(|cell| cell != "0");
        for &row in repeats.iter().rev() {
            let cell = marker.cell(row);
            let is_new = || (row.saturating_sub(REACH)..row).all(|at| marker.cell(at) != cell);
            let follows_original = repeats.binary_search(&(row - 1)).is_err()
                && repeats.binary_search(&(row + 1)).is_err();
            if is_marked(marker, row)
                && !is_marked(marker, row - 1)
                && (follows_original || is_new())
            {
                marker.values.swap(row - 1, row);
                if let Ok(at) = marker.texts.binary_search_by_key(&row, |text| text.0) {
                    marker.texts[at].0 -= 1;
                }
            }
        }
    }
    for column in columns {
        column.remove(repeats);
    }
}
