//! MEMs from minimizers. With `w + k − 1` at most the minimum length, every MEM has a seed among its first `w` k-mers.

use std::ops::Range;

use overchain_io::{Alphabet, Strand};

use crate::index::build;
use crate::index::minimizer::{Seed, Sketcher};
use crate::index::table::Table;
use crate::query::{common_prefix, common_suffix};
use crate::{Error, Match, Reference, SeedParams};

/// Following more places than this for the average seed is slower than a suffix array, which skips those inside a MEM.
const MAX_MEAN_PLACES: u64 = 64;

pub(crate) struct Sampled {
    params: SeedParams,
    table: Table,
}

impl Sampled {
    /// `None` if the matches are too short to sample, or not DNA.
    pub(crate) fn new(reference: &Reference, min_len: u32) -> Result<Option<Self>, Error> {
        // Long enough that chance hits are rare, and odd, so that no seed is dropped as a palindrome.
        let rare = reference.text.len().ilog2() / 2 + 4;
        let k = (rare.min(min_len).min(27) - 1) | 1;
        if reference.alphabet != Alphabet::Dna || k < 5 || k + 5 < rare {
            return Ok(None);
        }
        let params = SeedParams::new(k as u8, (min_len - k + 1).min(SeedParams::MAX_W.into()) as u8)?;
        Ok(Some(Self { params, table: build::build(&reference.text, params)? }))
    }

    /// `None` also if the reference is too repetitive.
    pub(crate) fn if_quicker(reference: &Reference, min_len: u32) -> Result<Option<Self>, Error> {
        Ok(Self::new(reference, min_len)?.filter(|sampled| sampled.table.mean_bucket_met() <= MAX_MEAN_PLACES))
    }

    /// Appends the MEMs whose first seed, on the forward strand, starts in `window`.
    pub(crate) fn search(
        &self,
        reference: &Reference,
        strands: &[(Strand, &[u8])],
        window: Range<usize>,
        min_len: usize,
        mems: &mut Vec<Match>,
        mut tally: impl FnMut(&[Match]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (k, w, text, table) =
            (usize::from(self.params.k()), usize::from(self.params.w()), reference.text.letters(), self.table.view());
        let (mut seeds, mut found, mut starts) = (Vec::<Seed>::new(), Vec::new(), Vec::new());

        // A MEM belongs to the window in which it starts on the forward strand, but its seed may lie a little further.
        let query_len = strands[0].1.len();
        Sketcher::default()
            .sketch(self.params, strands[0].1, window.start..query_len.min(window.end + w), |seed| seeds.push(seed));
        table.look_up(&seeds, &mut found, &mut Vec::new());
        for (seed, entries) in seeds.iter().zip(found) {
            let offset = window.start + seed.offset as usize;
            for (position, is_flipped) in entries.map(|entry| table.place(entry)) {
                let Some(&(strand, bases)) = strands.get(usize::from(is_flipped != seed.is_flipped)) else { continue };
                let position = position as usize;
                let lead = match strand {
                    Strand::Forward => common_suffix(&text[..position], &bases[offset.saturating_sub(w)..offset]),
                    Strand::Reverse => {
                        common_prefix(&text[position + k..], &bases[query_len - offset..][..w.min(offset)])
                    }
                };
                if lead < w && window.contains(&(offset - lead)) {
                    let end_of_mem = if strand == Strand::Forward { position - lead } else { position + k + lead };
                    starts.push((offset - lead, strand, end_of_mem));
                }
            }
        }
        starts.sort_unstable();
        starts.dedup();

        for (offset, strand, position) in starts {
            let (position, query_start, len) = match strand {
                Strand::Forward => (position, offset, common_prefix(&text[position..], &strands[0].1[offset..])),
                Strand::Reverse => {
                    let len = common_suffix(&text[..position], &strands[1].1[..query_len - offset]);
                    (position - len, query_len - offset - len, len)
                }
            };
            mems.extend((len >= min_len).then(|| Match::at(reference, position, strand, query_start, len)));
        }
        tally(mems)
    }
}
