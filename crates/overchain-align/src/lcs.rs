//! From a chain to its anchor-restricted LCS alignment.

use overchain_chain::{Chainer, Precedence};
use overchain_io::Alignment;
use overchain_seed::{Error, Match};

use crate::chain::lcs_path;

/// The anchor-restricted LCS of a query with each target and strand that it has `matches` on, in their order.
///
/// `matches` are as [`ExactMatcher::find`](overchain_seed::ExactMatcher::find) gives them. Both `coverage` and `score`
/// are the LCS's length.
pub fn lcs_alignments(matches: &[Match], query_len: u32) -> Result<Vec<Alignment>, Error> {
    let mut chainer = Chainer::default();
    let align = |group: &[Match]| {
        let anchors: Vec<_> = group.iter().map(|it| it.anchor).collect();
        let chain = chainer.chain(&anchors, Precedence::Weak).map_err(|cause| Error::Parameter(cause.to_string()))?;
        let members: Vec<_> = chain.members().map(|at| anchors[at]).collect();
        let mut alignment = lcs_path(&members).into_alignment(group[0].target as usize, group[0].strand, query_len);
        (alignment.coverage, alignment.score) = (chain.coverage(), chain.coverage().into());
        Ok(alignment)
    };
    matches.chunk_by(|one, other| (one.target, one.strand) == (other.target, other.strand)).map(align).collect()
}
