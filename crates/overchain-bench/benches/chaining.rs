//! How chaining grows with the number of anchors, in time and in memory, and how it compares with `bio`'s `lcskpp`.
//!
//! With two FASTA files as arguments, the comparison uses their 12-mer matches in place of simulated genomes'. With
//! `gap-cost`, only chaining under a gap cost is measured.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel};
use overchain_chain::{Anchor, Chainer, GapCost, Precedence};
use overchain_io::{Alphabet, Input, SequenceReader};
use overchain_seed::{AnchorKind, ExactMatcher, MatchParams, Reference};

/// The system's allocator, keeping count.
struct Counting;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        PEAK.fetch_max(IN_USE.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
        // SAFETY: the caller keeps to this same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller keeps to this same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The least seconds of so many runs, and the most bytes allocated.
fn measure(runs: usize, mut work: impl FnMut()) -> (f64, usize) {
    let before = IN_USE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let seconds = (0..runs).map(|_| {
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    });
    (seconds.fold(f64::MAX, f64::min), PEAK.load(Relaxed) - before)
}

fn chain(anchors: &[Anchor], precedence: Precedence) {
    std::hint::black_box(Chainer::default().chain(anchors, precedence).expect("exact matches").coverage());
}

fn growth() {
    println!(
        "| precedence | anchors | N | s | ns / (N log₂ N), or log₂² if strict | bytes an anchor |\n| --- | --- | --: | --: | --: | --: |"
    );
    for (precedence, largest, logs) in [(Precedence::Weak, 7, 1), (Precedence::Strict, 6, 2)] {
        for (density, count) in ["sparse", "all overlapping"]
            .into_iter()
            .flat_map(|it| (5..=largest).map(move |power| (it, 10u32.pow(power))))
        {
            let (mut random, (room, lengths)) =
                (Rng::with_seed(1), if density == "sparse" { (50 * count, 10..40) } else { (count, count..2 * count) });
            let anchors: Vec<_> = (0..count)
                .map(|_| Anchor::new(random.u32(..room), random.u32(..room), random.u32(lengths.clone())))
                .collect();
            let ((seconds, bytes), count) = (measure(3, || chain(&anchors, precedence)), f64::from(count));
            let (scaled, each) =
                (1e9 * seconds / (count * count.log2().powi(logs)), bytes as f64 / count + size_of::<Anchor>() as f64);
            println!("| {precedence:?} | {density} | {count} | {seconds:.3} | {scaled:.1} | {each:.0} |");
        }
    }
}

/// Under the costs of `map-hifi`.
fn growth_with_cost() {
    println!("\n| anchors | N | s | ns / (N log₂² N) | bytes an anchor |\n| --- | --: | --: | --: | --: |");
    let cost = GapCost::new(&[(2.0, 1.0), (40.0, 1.0 / 64.0)], &[(2.0, 1.0), (40.0, 1.0 / 64.0)], 1.0 / 256.0)
        .expect("in range");
    for (kind, count) in ["in line", "tandem array", "all overlapping"]
        .into_iter()
        .flat_map(|it| (5..=7).map(move |power| (it, 10u32.pow(power))))
    {
        let mut random = Rng::with_seed(1);
        let mut anchor = |at: u32| match kind {
            "in line" => Anchor::new(50 * at + random.u32(..3), 50 * at, random.u32(20..45)),
            "tandem array" => Anchor::new(at + 171 * random.u32(..100), at, random.u32(20..100)),
            _ => Anchor::new(random.u32(..count), random.u32(..count), random.u32(count..2 * count)),
        };
        let anchors: Vec<_> = (0..count).map(&mut anchor).collect();
        let work =
            || _ = std::hint::black_box(Chainer::default().chain_with(&anchors, &cost).expect("exact matches").score());
        let ((seconds, bytes), count) = (measure(if count < 10_000_000 { 3 } else { 1 }, work), f64::from(count));
        let (scaled, each) =
            (1e9 * seconds / (count * count.log2().powi(2)), bytes as f64 / count + size_of::<Anchor>() as f64);
        println!("| {kind} | {count} | {seconds:.3} | {scaled:.2} | {each:.0} |");
    }
}

fn against_lcskpp(files: &[String]) -> anyhow::Result<()> {
    const K: u32 = 12;
    let (reference, query) = if let [reference, query] = files {
        let query = SequenceReader::new(Input::open(query)?, Alphabet::Dna)?.next_record()?.unwrap_or_default();
        (Reference::read(Input::open(reference)?, Alphabet::Dna)?, query.bases)
    } else {
        let genome = GenomeModel { at_excess: 0.25, ..GenomeModel::default() }.generate(1, 1, 1_650_000);
        let query = Errors::variants(0.05).apply(&mut Rng::with_seed(1), &genome[0].1);
        (Reference::from_sequences(genome, Alphabet::Dna)?, query)
    };
    let mut params = MatchParams::new(AnchorKind::Kmer, K);
    params.forward_only = true;
    let anchors: Vec<_> = ExactMatcher::new(&reference, params)?
        .find(&query)?
        .iter()
        .filter(|it| it.target == 0)
        .map(|it| it.anchor)
        .collect();
    let matches: Vec<_> = anchors.iter().map(|anchor| (anchor.ref_start, anchor.query_start)).collect();
    let (ours, _) = measure(3, || chain(&anchors, Precedence::Weak));
    let (theirs, _) = measure(3, || _ = std::hint::black_box(bio::alignment::sparse::lcskpp(&matches, K as usize)));
    println!("{} matches of {K} bases: weak chaining {ours:.3} s, lcskpp {theirs:.3} s\n", anchors.len());
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if words != ["gap-cost"] {
        against_lcskpp(&words)?;
        growth();
    }
    growth_with_cost();
    Ok(())
}
