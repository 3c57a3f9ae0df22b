//! Tells a lone hit of a diverged homologue from chance, by the bases beside it on its diagonal.
//!
//! Their best score without a gap is a log-odds, so chance reaches `n` half bits about once in 2^(n/2) hits.

use overchain_io::OpKind;
use overchain_seed::internal::{Hit, Positions, common_prefix};

use crate::context::Context;
use crate::params::SeedingParams;

/// So many hits ahead, the reference is fetched.
const AHEAD: usize = 8;

/// Keeps the `hits` whose flanks leave chance less than one in [`SeedingParams::BASES_PER_CHANCE_HIT`] bases of the query.
pub(super) fn keep_confirmed(context: Context<'_>, hits: &mut Vec<Hit>) {
    let (reference, seeds) = (context.index.reference(), context.index.params());
    let (scoring, of_word) =
        (context.scoring(), context.params.seeding.composition.chance_of_match().powi(seeds.k().into()));
    let per_base = 4.0 * reference.total_len() as f64 / f64::from(seeds.w() + 1) * of_word;
    // Chance gives k hits with a transition for each one without.
    let for_transition = (2.0 * f64::from(seeds.k()).log2()) as i64;
    let least = (2.0 * (per_base * SeedingParams::BASES_PER_CHANCE_HIT).log2()) as i64;
    let mut columns = [scoring.column(OpKind::Mismatch); 32];
    columns[0] = scoring.matches(1);
    [b'A' ^ b'G', b'C' ^ b'T'].into_iter().for_each(|it| columns[usize::from(it)] = scoring.column(OpKind::Transition));
    let step = |(score, best): (i64, i64), (one, other): (&u8, &u8)| {
        let score = score + columns[usize::from(one ^ other) % 32];
        (score, best.max(score))
    };
    let (mut kept, mut buffer, flank) = (0, Vec::new(), SeedingParams::FLANK as u64);
    for at in 0..hits.len() {
        hits.get(at + AHEAD)
            .into_iter()
            .for_each(|it| reference.prefetch(it.position().saturating_sub(flank), 2 * SeedingParams::FLANK));
        let (hit, target) = (hits[at], reference.target_at(hits[at].position()));
        let own = hit.strand().flip(hit.query(), context.query.len());
        let first = hit.position().saturating_sub(flank).max(reference.start_of(target));
        let end = (hit.position() + u64::from(context.k()) + flank).min(reference.start_of(target + 1) - 1);
        let (query_before, query) = context.query.strand(hit.strand()).split_at(own.start as usize);
        let (ref_before, bases) =
            reference.letters_at(first..end, &mut buffer).split_at((hit.position() - first) as usize);
        let left = query_before.iter().rev().zip(ref_before.iter().rev()).take(SeedingParams::FLANK).fold((0, 0), step);
        let after = context.k() as usize;
        let right = query.iter().zip(bases).skip(after).take(SeedingParams::FLANK).fold((0, 0), step);
        let same = common_prefix(&query[..own.len()], bases) as u32;
        let is_exact = same == own.len() as u32;
        // What is kept of it is an exact match.
        let (before, behind) = (own.start..own.start + same, own.start + same + 1..own.end);
        let exact = if is_exact || before.len() >= behind.len() { before } else { behind };
        hits[kept] = hit.part(0, hit.strand().flip(exact, context.query.len()));
        kept += usize::from(left.1 + right.1 >= least + if is_exact { 0 } else { for_transition });
    }
    hits.truncate(kept);
}
