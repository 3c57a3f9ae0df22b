//! Stage 3: how do the bases align?
//!
//! In: a chain. Out: a path through it, extended at both ends; where its score collapses; and its indels put
//! in their place. No path starts or ends with a gap, and every gap is left-aligned.

mod ends;
mod fill;
mod flank;
mod gaps;
mod homology;
mod indels;
mod recent;
mod survey;
#[cfg(test)]
mod tests;
mod ungapped;
mod z_drop;

pub(crate) use self::fill::Filler;
pub(crate) use self::flank::replace_false as replace_false_flank;
pub(crate) use self::indels::IndelTidier;
pub(crate) use self::survey::{Ground, Survey};
pub(crate) use self::z_drop::ScoreDrop;
