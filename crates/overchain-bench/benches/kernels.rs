//! The mapper's kernels, each through the narrowest public call that reaches it. Set `OVERCHAIN_SIMD` to compare sets.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fastrand::Rng;
use overchain_align::{Index, Mapper, Preset};
use overchain_bench::{Errors, GenomeModel, LongReads};
use overchain_io::Alphabet;
use overchain_seed::Reference;
use overchain_seed::internal::{Query, Seeder, common_prefix};

const LEN: usize = 10_000;

fn main() {
    let genome = GenomeModel::default().generate(1, 1, 1_000_000);
    let (exact, preset) = (&genome[0].1[..LEN], Preset::MapOnt);
    let reference = Reference::from_sequences(genome.clone(), Alphabet::Dna).expect("simulated DNA");
    let index = Index::build(reference, preset.seeds(), preset.name()).expect("a small genome");
    let mut mapper = Mapper::new(&index, preset.params()).expect("a preset");

    let mut criterion = Criterion::default().sample_size(30).configure_from_args();
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(LEN as u64));

    let (mut query, mut seeder) = (Query::default(), Seeder::default());
    query.set(exact);
    group.bench_function("sketch and look up", |bencher| {
        bencher.iter(|| seeder.look_up(&index, &query, 0..query.len()))
    });
    group.bench_function("extend a MEM", |bencher| bencher.iter(|| common_prefix(black_box(exact), black_box(exact))));

    // With a mismatch every twelve bases past its start, a read has no seed there and is all extension.
    let spoil = |(at, &base): (usize, &u8)| if at > 200 && at % 12 == 0 { b'N' } else { base };
    let unseeded: Vec<u8> = exact.iter().enumerate().map(spoil).collect();
    let noisy = |errors: Errors| errors.apply(&mut Rng::with_seed(1), exact);
    for (name, read) in [
        ("DP extension", unseeded),
        ("DP in small gaps", noisy(LongReads::NOISY.errors)),
        ("DP in large gaps", noisy(LongReads::VERY_NOISY.errors)),
        ("gaps without DP", noisy(LongReads::ACCURATE.errors)),
    ] {
        group.bench_function(name, |bencher| bencher.iter(|| mapper.map(&read).len()));
    }
    group.finish();
    criterion.final_summary();
}
