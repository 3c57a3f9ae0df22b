//! How chaining grows with the number of anchors, in time and in memory, and how it compares with `bio`'s `lcskpp`.
//!
//! With two FASTA files as arguments, the comparison uses their 12-mer matches in place of simulated genomes'.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use fastrand::Rng;
use overchain_bench::{Errors, GenomeModel};
use overchain_chain::{Anchor, Chainer, Precedence};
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

/// The least seconds of three runs, and the most bytes allocated.
fn measure(mut work: impl FnMut()) -> (f64, usize) {
    let before = IN_USE.load(Relaxed);
    PEAK.store(before, Relaxed);
    let seconds = [(); 3].map(|()| {
        let began = Instant::now();
        work();
        began.elapsed().as_secs_f64()
    });
    (seconds.into_iter().fold(f64::MAX, f64::min), PEAK.load(Relaxed) - before)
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
            let ((seconds, bytes), count) = (measure(|| chain(&anchors, precedence)), f64::from(count));
            let (scaled, each) =
                (1e9 * seconds / (count * count.log2().powi(logs)), bytes as f64 / count + size_of::<Anchor>() as f64);
            println!("| {precedence:?} | {density} | {count} | {seconds:.3} | {scaled:.1} | {each:.0} |");
        }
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
    let (ours, _) = measure(|| chain(&anchors, Precedence::Weak));
    let (theirs, _) = measure(|| _ = std::hint::black_box(bio::alignment::sparse::lcskpp(&matches, K as usize)));
    println!("{} matches of {K} bases: weak chaining {ours:.3} s, lcskpp {theirs:.3} s\n", anchors.len());
    Ok(())
}

fn main() -> anyhow::Result<()> {
    against_lcskpp(&std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect::<Vec<_>>())?;
    growth();
    Ok(())
}
