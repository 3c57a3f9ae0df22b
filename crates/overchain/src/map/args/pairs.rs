//! The options about mates.

use clap::{Args, ValueEnum};
use overchain_align::{AlignerBuilder, InsertSize};

use crate::values::{With, YesOrNo, size};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Pairing {
    #[value(alias = "weak")]
    Strong,
    No,
}

#[derive(Args)]
#[command(next_help_heading = "Pairs")]
pub(in crate::map) struct PairArgs {
    /// Whether reads of one name are mates [default: yes with -x sr and -x splice:sr]
    #[arg(long, value_name = "yes|no", hide_possible_values = true)]
    frag: Option<YesOrNo>,
    /// The fragment length, and the per cent of pairs that are proper [default: learnt from each block of pairs]
    #[arg(long, value_name = "MEAN,SD[,PERCENT]", value_parser = insert_size)]
    insert_size: Option<InsertSize>,
    /// With --insert-size, the mates face away from each other [default: learnt too]
    #[arg(long, requires = "insert_size")]
    outward: bool,
    /// For Hi-C, as bwa mem -5SP: mates are placed alone, and a read's 5' part is primary; it implies -x sr
    #[arg(long)]
    pub(super) hic: bool,
    /// The longest proper fragment [default: six deviations above the mean]
    #[arg(short = 'F', value_name = "NUM", value_parser = size::<u32>)]
    max_len: Option<u32>,
    /// With no, place each mate as if it were alone
    #[arg(long, value_name = "strong|weak|no", hide_possible_values = true)]
    pairing: Option<Pairing>,
    /// The same as --pairing no
    #[arg(long)]
    no_pairing: bool,
}

fn insert_size(text: &str) -> Result<InsertSize, String> {
    let (mean, deviation, percent) = match text.split(',').map(size).collect::<Result<Vec<u32>, _>>()?[..] {
        [mean, deviation] => (mean, deviation, 100),
        [mean, deviation, percent @ ..=100] => (mean, deviation, percent as u8),
        _ => return Err("expected a mean and a standard deviation, such as 400,50, and perhaps a per cent".into()),
    };
    let mut inserts = InsertSize::new(mean, deviation);
    inserts.proper_percent = percent;
    Ok(inserts)
}

impl PairArgs {
    pub(super) fn add_to<'a>(&self, builder: AlignerBuilder<'a>) -> AlignerBuilder<'a> {
        let turned = |mut inserts: InsertSize| {
            inserts.faces_outward = self.outward;
            inserts
        };
        builder
            .with_if(self.hic, |it| {
                it.paired(true).without_pairing().configure(|params| params.rank.primary_is_first_part = true)
            })
            .with(self.frag.map(|it| it == YesOrNo::Yes), AlignerBuilder::paired)
            .with(self.insert_size.map(turned), AlignerBuilder::insert_size)
            .with(self.max_len, AlignerBuilder::max_fragment_len)
            .with_if(self.no_pairing || self.pairing == Some(Pairing::No), AlignerBuilder::without_pairing)
    }
}
