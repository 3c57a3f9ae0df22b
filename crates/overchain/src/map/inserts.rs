//! Estimates the fragment length from the first pairs, so that it depends on neither threads, batches nor chunks.

use std::collections::VecDeque;

use anyhow::Result;
use overchain_align::{InsertSize, Mapper};
use overchain_io::{Batch, FragmentReader};
use rayon::prelude::*;

use crate::pipeline::BATCH_BYTES;

/// Enough for the quartiles to within a few bases.
const SAMPLE: usize = 2000;
/// Only mates that are sure of their place on their own count.
const MIN_MAPQ: u8 = 30;

/// The batches that it reads go to `read_ahead`, still to be mapped.
pub(super) fn estimate(
    mapper: &Mapper<'_>,
    reads: &mut FragmentReader,
    read_ahead: &mut VecDeque<Batch>,
) -> Result<InsertSize> {
    let (mut pairs, mut fragments) = (Vec::new(), 0);
    while fragments < SAMPLE
        && let Some(batch) = reads.next_batch(BATCH_BYTES)?
    {
        batch.for_each(|fragment| -> Result<()> {
            fragments += 1;
            if let ([first, second], ..=SAMPLE) = (fragment, fragments) {
                pairs.push([first.bases.clone(), second.bases.clone()]);
            }
            Ok(())
        })?;
        read_ahead.push_back(batch);
    }
    let length = |mapper: &mut Mapper<'_>, [first, second]: &[Vec<u8>; 2]| {
        let mut place = |bases| mapper.map(bases).first().filter(|best| best.mapq >= MIN_MAPQ).cloned();
        Some(InsertSize::between(&place(first)?, &place(second)?))
    };
    let lengths: Vec<_> = pairs.par_iter().map_init(|| mapper.clone(), length).flatten_iter().collect();
    Ok(InsertSize::estimate_from_pairs(&lengths).unwrap_or_default())
}
