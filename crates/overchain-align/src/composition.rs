//! How often unrelated bases match. It is more than one time in four where A and T, or C and G, prevail.

use overchain_io::Targets;

/// The reference is judged by so many stretches, evenly spread, of this many bases.
const SAMPLES: usize = 256;
const SAMPLE_LEN: usize = 1024;

/// How many are A or T, and how many C or G.
#[inline]
fn weak_and_strong(bases: &[u8]) -> [usize; 2] {
    let count =
        |one: u8, other: u8| bases.iter().map(|&it| u32::from((it == one) | (it == other))).sum::<u32>() as usize;
    [count(b'A', b'T'), count(b'C', b'G')]
}

fn chance_at([weak, strong]: [usize; 2]) -> f64 {
    let share = (weak + 1) as f64 / (weak + strong + 2) as f64;
    (share.powi(2) + (1.0 - share).powi(2)) / 2.0
}

/// The chance that two unrelated bases of this make-up match.
#[inline]
pub(crate) fn chance_of_match(bases: &[u8]) -> f64 {
    chance_at(weak_and_strong(bases))
}

/// The same for a whole `reference`.
pub(crate) fn chance_of_match_in(reference: &impl Targets) -> f64 {
    let pieces = |target: usize| (0..reference.len_of(target)).step_by(SAMPLE_LEN).map(move |start| (target, start));
    let all = (0..reference.count()).flat_map(pieces);
    let samples = all.clone().step_by(all.count().div_ceil(SAMPLES).max(1)).map(|(target, start)| {
        weak_and_strong(&reference.stretch(target, start..reference.len_of(target).min(start + SAMPLE_LEN)))
    });
    chance_at(samples.fold([0, 0], |sum, own| [sum[0] + own[0], sum[1] + own[1]]))
}
