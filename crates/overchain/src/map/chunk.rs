//! One job's share of the reads, for spreading a run over machines without splitting its files.

use std::str::FromStr;

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    /// From 0.
    pub(super) index: u64,
    pub(super) count: u64,
}

impl FromStr for Chunk {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse::<u64>(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => Ok(Self { index: number - 1, count }),
            _ => Err("expected a chunk's number, from 1, and the number of chunks, such as 2/8"),
        }
    }
}
