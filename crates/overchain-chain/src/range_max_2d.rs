//! Two-dimensional range maximum over a fixed set of points: O(log² N) an operation, O(N log N) space.
//!
//! A Fenwick tree splits the columns. Each of its nodes keeps its points sorted by height, as a stretch of leaves in
//! one shared [`RangeMax`].

use crate::range_max::{Entry, RangeMax};

/// One point in each column.
#[derive(Debug)]
pub(crate) struct RangeMax2d {
    heights: Vec<u32>,
    /// Node `n`, counted from 1, owns `points[node_ends[n - 1]..node_ends[n]]`.
    node_ends: Vec<usize>,
    /// `(height, column)`: the column gives points of equal height a leaf each.
    points: Vec<(u32, u32)>,
    leaves: RangeMax,
}

/// How many columns a Fenwick node spans.
fn span(node: usize) -> usize {
    1 << node.trailing_zeros()
}

impl RangeMax2d {
    /// Empty points, at `heights[column]`.
    pub(crate) fn new(heights: Vec<u32>) -> Self {
        let (mut node_ends, mut points) = (vec![0], Vec::new());
        for node in 1..=heights.len() {
            let start = points.len();
            points.extend((node - span(node)..node).map(|column| (heights[column], column as u32)));
            points[start..].sort_unstable();
            node_ends.push(points.len());
        }
        let mut leaves = RangeMax::default();
        leaves.reset(points.len());
        Self { heights, node_ends, points, leaves }
    }

    /// The first of `node`'s leaves whose point is not below `point`.
    fn leaf(&self, node: usize, point: (u32, u32)) -> usize {
        let start = self.node_ends[node - 1];
        start + self.points[start..self.node_ends[node]].partition_point(|&other| other < point)
    }

    /// Gives the point in `column` an entry, or with `None` empties it.
    pub(crate) fn set(&mut self, column: usize, entry: Option<Entry>) {
        let mut node = column + 1;
        while node <= self.heights.len() {
            let leaf = self.leaf(node, (self.heights[column], column as u32));
            match entry {
                Some(entry) => self.leaves.insert(leaf, entry),
                None => self.leaves.remove(leaf),
            }
            node += span(node);
        }
    }

    /// The maximum over the points strictly left of and strictly below the one in `column`.
    pub(crate) fn max_dominated_by(&self, column: usize) -> Entry {
        let (mut node, mut best) = (column, Entry::NONE);
        while node > 0 {
            let below = self.node_ends[node - 1]..self.leaf(node, (self.heights[column], 0));
            best = best.max(self.leaves.max(below));
            node -= span(node);
        }
        best
    }
}
