//! The reference, its indexes, and the exact matches between it and a query.
//!
//! - [`Index`] holds the reference's minimizers. It is what the mapper seeds from, and what is saved to a file.
//! - [`ExactMatcher`] finds every MEM, MUM or k-mer match, with no sampling loss and no cap.
//!
//! ```
//! use overchain_io::{Alphabet, Strand};
//! use overchain_seed::{AnchorKind, ExactMatcher, MatchParams, Reference};
//!
//! let reference = Reference::from_sequences([("one", "TTGATTACAGG")], Alphabet::Dna)?;
//! let matcher = ExactMatcher::new(&reference, MatchParams::new(AnchorKind::Mem, 5))?;
//! let found = matcher.find(b"CCGATTACACC")?;
//! assert_eq!((found.len(), found[0].strand, found[0].anchor.len()), (1, Strand::Forward, 7));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod exact;
mod index;
mod query;
mod seeding;

pub use exact::{AnchorKind, ExactMatcher, Match, MatchParams};
pub use index::reference::Reference;
pub use index::{Index, SeedParams, Source};

/// The mapper's building blocks, for `overchain-align` alone. They are no part of the API, and change without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::index::occurrences::Occurrences;
    pub use crate::index::reference::Positions;
    pub use crate::query::{Query, common_prefix, common_suffix};
    pub use crate::seeding::counter::SeedCounter;
    pub use crate::seeding::frequent::{SkippedSeed, Sought};
    pub use crate::seeding::hit::Hit;
    pub use crate::seeding::near::for_each_near;
    pub use crate::seeding::repeats::{SeedCounts, SeedLimits};
    pub use crate::seeding::substituted::NeighbourWindows;
    pub use crate::seeding::{Seeder, WantedPlaces};
}

/// Why an index or a set of matches could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written, or its contents are wrong.
    #[error(transparent)]
    File(#[from] overchain_io::Error),
    /// A parameter is out of range.
    #[error("{0}")]
    Parameter(String),
    /// The seed table does not fit in memory.
    #[error("no memory for the seed table: {0}")]
    Memory(std::io::Error),
    /// A query has more matches than this limit.
    #[error("more than {0} anchors")]
    TooManyAnchors(usize),
}
