//! The columns that matter so far, and their Gram matrix.

use ndarray::ArrayViewMut2;

use super::SmallSolver;
use super::growing_gram::GrowingGram;
use super::rounds::Rounds;
use crate::objective::{Penalty, Point, gather};

/// A column whose correlation is this share of its threshold may soon matter.
const NEAR: f64 = 0.7;
/// While strong columns wait outside, `λ` is held at this share of their correlation. Solving for less
/// would only use the members to imitate them.
const CONTINUATION: f64 = 0.3;
/// The gap that is good enough while violators wait outside.
const ROUGH: f64 = 1e-2;

/// A problem that needs more rounds is too ill-conditioned for an approximate Gram matrix.
const EASY_ROUNDS: usize = 18;
/// So is one whose gap keeps more than this share of itself in a round that admits nothing.
const SLOW: f64 = 0.1;

/// Where a working set gets its numbers. `members` lists its columns by position.
pub(crate) trait Source {
    /// As [`Rounds::evaluate`]. Every non-zero of `point.x` is a member.
    fn evaluate(&mut self, members: &[usize], penalty: &Penalty, point: &mut Point) -> f64;

    /// How many columns to admit to `size` members for about the price of one `evaluate`.
    fn batch_size(&self, size: usize, violating_share: f64) -> usize;

    /// Fills `out` with the Gram matrix's last rows, as far as the diagonal, less the ridge term.
    fn gram_rows(&mut self, members: &[usize], out: ArrayViewMut2<f64>);

    /// Tries to solve the members' problem without their Gram matrix, where that is cheaper.
    /// Returns true if nothing more should be done in this round.
    fn descend(&mut self, _members: &[usize], _problem: Restricted) -> bool {
        false
    }

    /// Makes later Gram rows exact. Returns false if they were already.
    fn sharpen(&mut self) -> bool {
        false
    }
}

/// The problem on the members alone.
pub(crate) struct Restricted<'a> {
    pub curvatures: &'a [f64],
    pub penalty: &'a Penalty,
    pub point: &'a mut Point,
    pub goal: f64,
}

pub(crate) struct WorkingSet<S> {
    source: S,
    norms: Vec<f64>,
    ridge: f64,
    members: Vec<usize>,
    is_member: Vec<bool>,
    gram: GrowingGram,
    solver: SmallSolver,
    /// The multiple of `λ` that the last round solved for.
    inflation: f64,
    /// The gap before the last round, if that only refined the members.
    refined_gap: f64,
}

impl<S: Source> WorkingSet<S> {
    pub fn new(source: S, norms: Vec<f64>, ridge: f64) -> Self {
        let is_member = vec![false; norms.len()];
        Self {
            source,
            norms,
            ridge,
            members: Vec::new(),
            is_member,
            gram: GrowingGram::default(),
            solver: SmallSolver::default(),
            inflation: 1.0,
            refined_gap: f64::INFINITY,
        }
    }

    fn admit(&mut self, mut columns: Vec<usize>) {
        columns.sort_unstable();
        for &column in columns.iter() {
            self.is_member[column] = true;
        }

        self.members.extend(columns);
    }

    fn forget_gram(&mut self) {
        self.gram.size = 0;
        self.solver.active_set.forget();
    }

    /// Dismisses zero members whose correlation is below `level` times their threshold.
    fn prune(&mut self, penalty: &Penalty, point: &Point, level: f64) {
        let is_weak = |&position: &usize| {
            let column = self.members[position];
            point.x[column] == 0.0
                && penalty.strength(point.correlations[column]) < level * penalty.thresholds[column]
        };
        let weak: Vec<usize> = (0..self.members.len()).rev().filter(is_weak).collect();
        // A few are cheaper to keep than to admit again.
        if 8 * weak.len() < self.members.len() {
            return;
        } else if self.gram.size < self.members.len() {
            self.forget_gram();
        }
        for position in weak {
            self.is_member[self.members.swap_remove(position)] = false;
            self.gram.swap_remove(position);
            self.solver.active_set.rename(self.members.len(), position);
        }
    }

    /// The outsiders to admit, and the largest ratio of correlation to threshold among those left out.
    fn candidates(&self, penalty: &Penalty, point: &Point) -> (Vec<usize>, f64) {
        let mut ranked = Vec::new();

        for (column, (&correlation, &limit)) in
            point.correlations.iter().zip(&penalty.limits).enumerate()
        {
            let strength = penalty.strength(correlation);
            if strength > NEAR * limit && !self.is_member[column] && self.norms[column] > 0.0 {
                let surplus = strength - limit;
                ranked.push((surplus * surplus.abs() / (self.norms[column] + self.ridge), column));
            }
        }
        let violators = ranked.iter().filter(|(gain, _)| *gain > 0.0).count();
        if violators == 0 {
            return (Vec::new(), 0.0);
        }
        let support = point.nonzeros().count();
        let outsiders = self.norms.len() - self.members.len();
        let batch_size = self.source.batch_size(support, violators as f64 / outsiders as f64);
        if batch_size >= self.norms.len() {
            return (
                (0..self.norms.len())
                    .filter(|&j| !self.is_member[j] && self.norms[j] > 0.0)
                    .collect(),
                0.0,
            );
        }
        let count = batch_size.max(support / 2).min(2 * violators + 16);
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        }
        let (taken, left) = ranked.split_at(count.min(ranked.len()));
        let ratio =
            |&(_, j): &(f64, usize)| penalty.strength(point.correlations[j]) / penalty.limits[j];
        (
            taken.iter().map(|&(_, column)| column).collect(),
            left.iter().map(ratio).fold(0.0, f64::max),
        )
    }
}

impl<S: Source> Rounds for WorkingSet<S> {
    fn norms(&self) -> &[f64] {
        &self.norms
    }

    fn evaluate(&mut self, penalty: &Penalty, point: &mut Point) -> f64 {
        if self.members.is_empty() {
            self.admit(point.nonzeros().map(|(column, _)| column).collect());
        }
        self.source.evaluate(&self.members, penalty, point)
    }

    fn improve(&mut self, penalty: &Penalty, point: &mut Point, goal: f64, round: usize) -> bool {
        let (admitted, left_out) = self.candidates(penalty, point);
        let is_refining = admitted.is_empty() && round > 0;
        let gap = if is_refining { penalty.certify(point).gap } else { f64::INFINITY };
        let is_slow = is_refining && gap > SLOW * self.refined_gap;
        self.refined_gap = gap;
        let sharpened = (is_slow || round >= EASY_ROUNDS) && self.source.sharpen();
        if sharpened {
            self.forget_gram();
            // The exact matrix is dear, so it starts from the members that are needed now.
            self.prune(penalty, point, 1.0);
        }
        let previous = if round == 0 { 1.0 } else { self.inflation };
        let ceiling = if round == 0 { f64::MAX } else { 0.5 * previous };
        self.inflation = (CONTINUATION * left_out).min(ceiling).max(1.0);
        if !admitted.is_empty() {
            self.prune(penalty, point, NEAR * previous.min(left_out).max(1.0));
            self.admit(admitted);
        }

        let goal = if left_out > 1.0 { goal.max(ROUGH * (left_out - 1.0).min(1.0)) } else { goal };
        let penalty = penalty.restrict(&self.members, self.inflation);
        let mut part = point.restrict(&self.members);
        let mut curvatures = gather(&self.norms, &self.members);
        for norm in curvatures.iter_mut() {
            *norm += self.ridge;
        }
        let problem =
            Restricted { curvatures: &curvatures, penalty: &penalty, point: &mut part, goal };
        if !self.source.descend(&self.members, problem) {
            self.gram.grow(&curvatures, |out| self.source.gram_rows(&self.members, out));
            self.solver.solve(self.gram.square(), &curvatures, &penalty, &mut part, goal);
        }
        for (&column, value) in self.members.iter().zip(part.x) {
            point.x[column] = value;
        }
        self.inflation == 1.0 && !sharpened
    }
}
