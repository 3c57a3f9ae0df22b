//! Seeded property tests of the mapper's contracts.

mod paths;
mod twin;

use fastrand::Rng;
use overchain_bench::{Errors, Sequence, random_bases};
use overchain_io::Alphabet;
use overchain_seed::Reference;

use crate::{Index, Mapper, Preset};

pub(crate) fn index_of(genome: &[Sequence], preset: Preset) -> Index {
    let reference = Reference::from_sequences(genome.iter().map(|(name, bases)| (name, bases)), Alphabet::Dna).unwrap();
    Index::build(reference, preset.seeds(), preset.name()).unwrap()
}

#[test]
fn an_exact_copy_is_found_among_any_number_of_near_ones() {
    let random = &mut Rng::with_seed(3);
    for (preset, len, copies) in
        [(Preset::MapHifi, 700, 30), (Preset::MapHifi, 700, 5000), (Preset::MapOnt, 500, 600), (Preset::Sr, 150, 3000)]
    {
        let founder = random_bases(random, len);
        let mut genome =
            vec![("other".to_owned(), random_bases(random, 500_000)), ("founder".to_owned(), founder.clone())];
        genome.extend(
            (0..copies)
                .map(|copy| (format!("allele{copy}"), Errors::variants(3.0 / len as f64).apply(random, &founder))),
        );
        random.shuffle(&mut genome);
        let index = index_of(&genome, preset);
        let mut mapper = Mapper::new(&index, preset.params()).unwrap();
        for query in genome.iter().map(|it| &it.1).filter(|it| it.len() < 1000).take(15).chain([&founder]) {
            let best = &mapper.map(query)[0];
            assert_eq!(best.cigar.to_string(), format!("{}=", query.len()), "{preset:?} among {copies}");
            let twins = genome.iter().filter(|(_, allele)| allele == query).count();
            assert!(twins == 1 || best.mapq <= 3, "{preset:?}: MAPQ {} with {twins} twins", best.mapq);
        }
    }
}
