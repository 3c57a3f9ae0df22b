//! The mapper's index: a reference and the table of its minimizers.

pub(crate) mod build;
pub(crate) mod bytes;
mod file;
pub(crate) mod minimizer;
mod mmi;
pub(crate) mod occurrences;
mod packed;
pub(crate) mod reference;
pub(crate) mod table;
pub(crate) mod text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use overchain_io::{Alphabet, Input, Output};

use self::bytes::Bytes;
use self::table::Table;
use crate::{Error, Reference};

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
    ///
    /// An index of minimap2's counts as its sequences.
    pub fn open(path: impl AsRef<Path>, alphabet: Alphabet) -> Result<Self, Error> {
        let mut input = Input::open(&path)?;
        let (name, start) = (input.name().to_owned(), input.peek(file::MAGIC.len())?);
        if start.starts_with(mmi::MAGIC) {
            return Ok(Self::Sequences(mmi::read(input, alphabet)?));
        }
        if start.is_empty() || !file::MAGIC.starts_with(&start) {
            return Ok(Self::Sequences(Reference::read(input, alphabet)?));
        }
        let bytes = if input.is_plain_file() {
            File::open(path).and_then(|opened| Bytes::map(&opened))
        } else {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map(|_| bytes.into())
        };
        file::parse(&name, &bytes.map_err(|cause| overchain_io::Error::io(&name, cause))?).map(Self::Index)
    }

    /// Whether `input` is a saved index, ours or minimap2's.
    pub fn is_index(input: &mut Input) -> Result<bool, Error> {
        let start = input.peek(file::MAGIC.len())?;
        Ok(start == file::MAGIC || start.starts_with(mmi::MAGIC))
    }

    /// The sequences.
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
        if reference.alphabet != Alphabet::Dna || preset.len() > file::PRESET_LEN {
            return Err(Error::Parameter("an index takes DNA, and a preset name of up to 16 bytes".into()));
        }
        let reference = Reference { text: reference.text.shrunk(), ..reference };
        let table = build::build(&reference.text, params)?;
        Ok(Self { reference, params, preset: preset.to_owned(), table })
    }

    /// Writes the index, for [`Source::open`].
    pub fn save(&self, mut output: Output) -> Result<(), Error> {
        file::write(self, &mut output)?;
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
}
