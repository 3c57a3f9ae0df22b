//! Reads that give odd but legal records.

use std::fmt::Write;

use fastrand::Rng;
use overchain_bench::{GenomeModel, LongReads, Sequence, random_bases, reverse_complement};

use crate::support::{Folder, text};

/// A repeated ID, and a read group that no read has. Most reads' groups have no line.
const HEADER: &str = "@HD\tVN:1.6\n@RG\tID:unused\tSM:s\n@RG\tID:g1\tSM:s\n@PG\tID:x\tPN:x\n@PG\tID:x\tPN:x\n";

struct Odd {
    random: Rng,
    genome: Vec<Sequence>,
}

/// A folder with `ref.fa`, and with unaligned reads in `pairs.sam` and `long.sam`.
pub(crate) fn reads(seed: u64, pair_count: usize) -> Folder {
    let mut odd = Odd::new(seed);
    let folder = Folder::with(&odd.genome, &[]);
    let pairs: String = (0..pair_count).map(|number| odd.pair(number)).collect();
    let long: String = (0..150).map(|number| odd.long_read(number)).collect();
    folder.write("pairs.sam", [HEADER, &pairs].concat());
    folder.write("long.sam", [HEADER, &long].concat());
    folder.shell("samtools faidx ref.fa; samtools dict ref.fa -o ref.dict");
    folder
}

impl Odd {
    /// Two long sequences, with repeats and ambiguous bases, among many short ones.
    fn new(seed: u64) -> Self {
        let (mut random, mut genome) = (Rng::with_seed(seed), GenomeModel::HUMAN_LIKE.generate(seed, 2, 150_000));
        genome[0].1[5000..5030].fill(b'N');
        (0..300).for_each(|_| genome[1].1[random.usize(..150_000)] = b"RYKMSWBDHVN"[random.usize(..11)]);
        for number in 0..20 {
            let len = random.usize(200..2000);
            genome.insert(random.usize(..=genome.len()), (format!("short{number}"), random_bases(&mut random, len)));
        }
        Self { random, genome }
    }

    /// Up to `len` bases, often at an end of their sequence.
    fn piece(&mut self, len: usize) -> Vec<u8> {
        let Self { random, genome } = self;
        let tries = std::iter::repeat_with(|| &genome[random.usize(..genome.len())].1).take(12);
        let bases = tries.max_by_key(|it| it.len() > 100_000).unwrap();
        let spare = bases.len().saturating_sub(len);
        let start = [0, spare].get(random.usize(..12)).copied().unwrap_or_else(|| random.usize(..=spare));
        bases[start..].iter().copied().take(len).collect()
    }

    fn pair(&mut self, number: usize) -> String {
        let len = self.random.usize(60..500);
        let (fragment, foreign) = (self.piece(len), random_bases(&mut self.random, 150));
        let [mut first, mut second] =
            [fragment.clone(), reverse_complement(&fragment)].map(|it| it[..it.len().min(150)].to_vec());
        match self.random.u8(..16) {
            0 => second = foreign,
            1 => [first, second] = [foreign.clone(), foreign],
            2 => second = self.piece(150),
            3 => first = [&first[..60], &self.piece(80)].concat(),
            4 => second.clone_from(&first),
            5 => second = reverse_complement(&first[..50]),
            6 => second.truncate(self.random.usize(..3)),
            _ => {}
        }
        let mut mates = [first, second];
        self.random.shuffle(&mut mates);
        let name = format!("A1:45:HXX:{}:{:05}:{}", 1101 + number / 900, self.random.u16(..), 1000 + 3 * number);
        [77, 141].into_iter().zip(mates).map(|(flags, bases)| self.line(&name, flags, bases)).collect()
    }

    fn long_read(&mut self, number: usize) -> String {
        let mut bases = Vec::new();
        for _ in 0..self.random.usize(1..4) {
            let len = self.random.usize(300..20_000);
            let mut piece = self.piece(len);
            match self.random.u8(..6) {
                0 => piece = random_bases(&mut self.random, len / 10),
                1 => _ = piece.drain(piece.len() / 4..piece.len() * 3 / 4),
                2 | 3 => piece = reverse_complement(&piece),
                _ => {}
            }
            bases.extend(LongReads::NOISY.errors.apply(&mut self.random, &piece));
        }
        self.line(&format!("read{number}"), 4, bases)
    }

    fn line(&mut self, name: &str, flags: u16, mut bases: Vec<u8>) -> String {
        let random = &mut self.random;
        bases.iter_mut().for_each(|base| *base = b"NRA".get(random.usize(..600)).copied().unwrap_or(*base));
        let mut quality = b'F';
        let mut next_quality = |_| {
            quality = if random.u8(..8) == 0 { b"#,:F~"[random.usize(..5)] } else { quality };
            quality
        };
        let mut qualities: Vec<_> = bases.iter().map(&mut next_quality).collect();
        qualities.truncate(if random.u8(..10) == 0 { 0 } else { usize::MAX });
        let [bases, qualities] = [bases, qualities].map(|it| if it.is_empty() { "*".into() } else { text(&it) });
        format!("{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}{}\n", self.tags())
    }

    /// Of every type. One name has several.
    fn tags(&mut self) -> String {
        let (random, mut out) = (&mut self.random, String::new());
        let integer = random.i64(-1 << 31..1 << 32) >> (8 * random.u8(..4));
        let (kind, most) =
            [('c', 127), ('C', 255), ('s', 32_767), ('S', 65_535), ('i', 1 << 30), ('I', 1 << 30), ('f', 99)]
                [random.usize(..7)];
        let items = (0..random.usize(1..5)).fold(String::new(), |text, _| format!("{text},{}", random.u32(..=most)));
        for tag in [
            format!("xa:A:{}", random.alphanumeric()),
            format!("xi:i:{integer}"),
            format!("xf:f:{}", f64::from(random.i8(..)) / 4.0),
            format!("xz:Z:{}", ["two words", "!~", "x"][random.usize(..3)]),
            format!("xh:H:{:04X}", random.u16(..)),
            format!("xb:B:{kind}{items}"),
            ["xm:i:9", "xm:Z:9", "xm:A:9"][random.usize(..3)].into(),
            format!("RG:Z:g{}", random.u8(1..4)),
        ] {
            if random.u8(..3) == 0 {
                write!(out, "\t{tag}").unwrap();
            }
        }
        out
    }
}
