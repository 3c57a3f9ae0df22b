//! One-dimensional range maximum with updates, each operation in O(log N).

use std::ops::Range;

/// A value and the anchor that it belongs to, ordered by value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry(i64);

impl Entry {
    /// The paper's −∞.
    pub(crate) const NONE: Self = Self(i64::MIN);
    const ANCHOR_BITS: u32 = 31;

    /// `value` must lie strictly within ±2³².
    pub(crate) fn new(value: i64, anchor: usize) -> Self {
        Self(value << Self::ANCHOR_BITS | anchor as i64)
    }

    /// −∞ stays negative, since `amount` is below 2³².
    pub(crate) fn plus(self, amount: u32) -> Self {
        Self(self.0.saturating_add(i64::from(amount) << Self::ANCHOR_BITS))
    }

    pub(crate) fn value(self) -> i64 {
        self.0 >> Self::ANCHOR_BITS
    }

    pub(crate) fn anchor(self) -> u32 {
        (self.0 & ((1 << Self::ANCHOR_BITS) - 1)) as u32
    }
}

/// Eight entries fill a cache line.
pub(crate) const FAN_OUT: usize = 8;

/// Empties a tree and sizes it for `leaves`. Each level has a spare node, so that a range may end past the last leaf.
pub(crate) fn lay_out(leaves: usize, nodes: &mut Vec<Entry>, level_starts: &mut Vec<usize>) {
    level_starts.clear();
    let (mut width, mut total) = (leaves, 0);
    loop {
        level_starts.push(total);
        total += (width + 1).next_multiple_of(FAN_OUT);
        if width < FAN_OUT {
            break;
        }
        width = width / FAN_OUT + 1;
    }
    nodes.clear();
    nodes.resize(total + FAN_OUT, Entry::NONE);
    // Siblings then share one cache line.
    let padding = nodes.as_ptr().align_offset(FAN_OUT * size_of::<Entry>()) % FAN_OUT;
    level_starts.iter_mut().for_each(|start| *start += padding);
}

/// A tree whose nodes hold the maximum of their children, stored level by level from the leaves.
#[derive(Debug, Default)]
pub(crate) struct RangeMax {
    nodes: Vec<Entry>,
    level_starts: Vec<usize>,
}

fn highest(entries: &[Entry]) -> Entry {
    entries.iter().copied().fold(Entry::NONE, Entry::max)
}

impl RangeMax {
    /// Makes this a tree of `leaves` empty leaves.
    pub(crate) fn reset(&mut self, leaves: usize) {
        lay_out(leaves, &mut self.nodes, &mut self.level_starts);
    }

    /// Puts `entry` in an empty leaf.
    pub(crate) fn insert(&mut self, mut at: usize, entry: Entry) {
        for &start in &self.level_starts {
            let node = &mut self.nodes[start + at];
            if *node >= entry {
                break;
            }
            *node = entry;
            at /= FAN_OUT;
        }
    }

    /// Empties a leaf.
    pub(crate) fn remove(&mut self, mut at: usize) {
        let mut entry = Entry::NONE;
        for &start in &self.level_starts {
            if std::mem::replace(&mut self.nodes[start + at], entry) == entry {
                break;
            }
            at /= FAN_OUT;
            entry = highest(&self.nodes[start + at * FAN_OUT..][..FAN_OUT]);
        }
    }

    /// The maximum over a range of leaves.
    pub(crate) fn max(&self, Range { mut start, mut end }: Range<usize>) -> Entry {
        let mut best = Entry::NONE;
        for &level_start in &self.level_starts {
            let level = &self.nodes[level_start..];
            let (whole_start, whole_end) = (start.div_ceil(FAN_OUT), end / FAN_OUT);
            if whole_start >= whole_end {
                return best.max(highest(&level[start..end]));
            }
            best = best.max(highest(&level[start..whole_start * FAN_OUT]));
            best = best.max(highest(&level[whole_end * FAN_OUT..end]));
            (start, end) = (whole_start, whole_end);
        }
        best
    }

    /// The maximum over the leaves before `end`.
    pub(crate) fn max_before(&self, end: usize) -> Entry {
        self.max_beside(end, |sibling, own, _| sibling < own)
    }

    /// The maximum over the leaves from `start` on.
    pub(crate) fn max_from(&self, start: usize) -> Entry {
        self.max_beside(start, |sibling, own, is_leaf| sibling + usize::from(is_leaf) > own)
    }

    /// The maximum over the chosen siblings of a leaf and of its ancestors. Unlike `max`, it has no branch to mispredict.
    #[inline]
    fn max_beside(&self, mut at: usize, chosen: impl Fn(usize, usize, bool) -> bool) -> Entry {
        let mut best = Entry::NONE;
        for (level, &start) in self.level_starts.iter().enumerate() {
            let siblings = &self.nodes[start + at / FAN_OUT * FAN_OUT..][..FAN_OUT];
            for (sibling, &entry) in siblings.iter().enumerate() {
                let counts = chosen(sibling, at % FAN_OUT, level == 0);
                best = best.max(std::hint::select_unpredictable(counts, entry, Entry::NONE));
            }
            at /= FAN_OUT;
        }
        best
    }
}
