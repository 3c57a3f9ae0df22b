//! Stage 5, for mates: which of their alignments belong together?
//!
//! In: both mates' alignments. Out: the same with any that a partner leads to, the best combination first, and for each
//! what its best partner adds to its weight. A mate is drawn to its partner only as far as the library shows that mates lie
//! together.

mod choice;
mod combinations;
mod insert_size;
mod introns;
mod rescue;

pub(crate) use self::combinations::Combinations;
pub use self::insert_size::InsertSize;
pub(crate) use self::introns::share_introns;
use crate::candidate::Found;
use crate::context::Context;

/// Two mates, the library that they come from, and the combinations of their alignments.
pub(crate) struct Mates<'a> {
    contexts: [Context<'a>; 2],
    found: [&'a mut Found; 2],
    inserts: &'a InsertSize,
    combinations: &'a mut Combinations,
}

impl<'a> Mates<'a> {
    #[inline]
    pub(crate) fn new(
        contexts: [Context<'a>; 2],
        found: [&'a mut Found; 2],
        inserts: &'a InsertSize,
        combinations: &'a mut Combinations,
    ) -> Self {
        let mut mates = Self { contexts, found, inserts, combinations };
        mates.combine();
        mates
    }

    /// Sorts each mate's alignments, and lists the proper combinations.
    #[inline]
    fn combine(&mut self) {
        self.found.iter_mut().for_each(|found| found.sort_distinct());
        self.combinations.list(&self.contexts, self.found.each_ref().map(|it| &it.candidates[..]), self.inserts);
    }
}
