//! The mapper's index: a reference and the table of its minimizers.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use overchain_io::{Alphabet, Input, Output};

use crate::bytes::Bytes;
use crate::table::Table;
use crate::{Error, Reference, index_file, table_build};

/// Which k-mers are seeds: the minimizers of each `w` consecutive ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SeedParams {
    k: u8,
    w: u8,
}

impl SeedParams {
    pub(crate) const MAX_W: u8 = u8::MAX;

    /// `k` is from 4 to 28 and `w` from 1 to 255.
    pub fn new(k: u8, w: u8) -> Result<Self, Error> {
        if !(4..=28).contains(&k) || w == 0 {
            return Err(Error::Parameter(format!("k must be from 4 to 28 and w from 1 to 255, not {k} and {w}")));
        }
        Ok(Self { k, w })
    }

    /// With every k-mer a seed.
    pub(crate) fn dense(self) -> Self {
        Self { w: 1, ..self }
    }

    /// The length of a seed.
    #[inline]
    pub fn k(self) -> u8 {
        self.k
    }

    /// The number of k-mers in a window.
    #[inline]
    pub fn w(self) -> u8 {
        self.w
    }
}

/// What a file given as the reference turns out to hold.
#[non_exhaustive]
pub enum Source {
    /// Sequences, yet to be indexed.
    Sequences(Reference),
    /// A saved index.
    Index(Index),
}

impl Source {
    /// Opens a sequence file or a saved index, by its contents. `-` is standard input.
    pub fn open(path: impl AsRef<Path>, alphabet: Alphabet) -> Result<Self, Error> {
        let mut input = Input::open(&path)?;
        let (name, start) = (input.name().to_owned(), input.peek(index_file::MAGIC.len())?);
        if start.starts_with(b"MMI\x02") {
            let cause =
                "this is a minimap2 index, which is not supported: give the FASTA file, or run `overchain index` on it";
            return Err(overchain_io::Error::invalid(name, cause).into());
        }
        if start.is_empty() || !index_file::MAGIC.starts_with(&start) {
            return Ok(Self::Sequences(Reference::read(input, alphabet)?));
        }
        let bytes = if input.is_plain_file() {
            File::open(path).and_then(|file| Bytes::map(&file))
        } else {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map(|_| bytes.into())
        };
        index_file::parse(&name, &bytes.map_err(|cause| overchain_io::Error::io(&name, cause))?).map(Self::Index)
    }

    /// Whether `input` is a saved index.
    #[doc(hidden)]
    pub fn is_index(input: &mut Input) -> Result<bool, Error> {
        Ok(input.peek(index_file::MAGIC.len())? == index_file::MAGIC)
    }

    /// The sequences.
    #[doc(hidden)]
    pub fn reference(&self) -> &Reference {
        let (Self::Sequences(reference) | Self::Index(Index { reference, .. })) = self;
        reference
    }

    /// The sequences alone.
    pub fn into_reference(self) -> Reference {
        match self {
            Self::Sequences(reference) | Self::Index(Index { reference, .. }) => reference,
        }
    }
}

/// A reference that can be searched for seeds.
#[derive(Clone)]
pub struct Index {
    pub(crate) reference: Reference,
    pub(crate) params: SeedParams,
    pub(crate) preset: String,
    pub(crate) table: Table,
}

impl Index {
    /// Indexes `reference` on all of rayon's threads. `preset` is saved with it, as the default for mapping.
    pub fn build(reference: Reference, params: SeedParams, preset: &str) -> Result<Self, Error> {
        if reference.alphabet != Alphabet::Dna || preset.len() > index_file::PRESET_LEN {
            return Err(Error::Parameter("an index takes DNA, and a preset name of up to 16 bytes".into()));
        }
        let table = table_build::build(&reference.text, params)?;
        Ok(Self { reference, params, preset: preset.to_owned(), table })
    }

    /// Writes the index, for [`Source::open`].
    pub fn save(&self, mut output: Output) -> Result<(), Error> {
        index_file::write(self, &mut output)?;
        Ok(output.finish()?)
    }

    /// The sequences.
    #[inline]
    pub fn reference(&self) -> &Reference {
        &self.reference
    }

    /// How the seeds were chosen.
    #[inline]
    pub fn params(&self) -> SeedParams {
        self.params
    }

    /// The preset that it was built for.
    pub fn preset(&self) -> &str {
        &self.preset
    }

    /// How often the seed at a typical place in the reference occurs: the median, from a sample.
    #[doc(hidden)]
    pub fn typical_occurrences(&self) -> u32 {
        // A seed's weight is capped, so that one long satellite does not count as typical.
        let weight = |count: u32| u64::from(count.min(256));
        let counts = self.table.sample_occurrences(1 << 12);
        let half = counts.iter().copied().map(weight).sum::<u64>() / 2;
        let mut sum = 0;
        let median = counts.into_iter().find(|&count| {
            sum += weight(count);
            sum > half
        });
        median.unwrap_or(1)
    }

    /// How many other places the seed at a random place in the reference has, on average, counting up to `most`.
    #[doc(hidden)]
    pub fn mean_copies(&self, most: u32) -> f64 {
        let counts = self.table.sample_occurrences(1 << 14).into_iter().map(|count| f64::from(count.min(most)));
        let (places, copies) = counts.fold((0.0, 0.0), |(places, copies), it| (places + it, copies + it * (it - 1.0)));
        copies / f64::max(places, 1.0)
    }

    /// The number of occurrences that the most frequent `share` of distinct seeds exceed, from a sample.
    #[doc(hidden)]
    pub fn occurrences_exceeded_by(&self, share: f64) -> u32 {
        let counts = self.table.sample_occurrences(1 << 17);
        counts.get(((1.0 - share) * counts.len() as f64) as usize).copied().unwrap_or(u32::MAX)
    }
}
