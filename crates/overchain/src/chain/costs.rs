//! The options that give `overchain chain` a gap cost.

use clap::Args;
use overchain_align::Preset;
use overchain_chain::GapCost;

use crate::exit;
use crate::values::PresetParser;

/// `OPEN,EXTEND` for each piece.
#[derive(Clone)]
struct Pieces(Vec<(f64, f64)>);

#[derive(Args)]
#[command(next_help_heading = "Gap cost, in matched bases")]
pub(super) struct CostArgs {
    /// Take the costs of this preset of `map`; other options override them [default: no cost]
    #[arg(short = 'x', long, value_name = "PRESET", value_parser = PresetParser)]
    preset: Option<Preset>,
    /// A change of n diagonals costs the least OPEN + n*EXTEND of up to four pairs
    #[arg(long, value_name = "OPEN,EXTEND[,...]", value_parser = pieces)]
    gap_cost: Option<Pieces>,
    /// The same where the target moves further than the query
    #[arg(long, value_name = "OPEN,EXTEND[,...]", value_parser = pieces)]
    deletion_cost: Option<Pieces>,
    /// The same where the query moves further than the target
    #[arg(long, value_name = "OPEN,EXTEND[,...]", value_parser = pieces)]
    insertion_cost: Option<Pieces>,
    /// The cost of each base between two anchors, in the sequence that has fewer
    #[arg(long, value_name = "FLOAT")]
    hole_cost: Option<f64>,
}

fn pieces(text: &str) -> Result<Pieces, String> {
    let numbers: Vec<f64> = text.split(',').map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    match numbers.as_chunks() {
        (pairs @ [_, ..], []) => Ok(Pieces(pairs.iter().map(|&[open, extend]| (open, extend)).collect())),
        _ => Err("expected pairs of numbers, such as 2,1,40,0.02".into()),
    }
}

impl CostArgs {
    /// `None` if no option is given. Exits if one is out of range.
    pub(super) fn cost(&self) -> Option<GapCost> {
        let [deletion, insertion] =
            [&self.deletion_cost, &self.insertion_cost].map(|own| own.clone().or(self.gap_cost.clone()));
        if self.preset.is_none() && deletion.is_none() && insertion.is_none() && self.hole_cost.is_none() {
            return None;
        }
        let base = self.preset.map(Preset::gap_cost).unwrap_or_default();
        let (deletion, insertion) =
            (deletion.map_or(base.deletion(), |it| it.0), insertion.map_or(base.insertion(), |it| it.0));
        Some(
            GapCost::new(&deletion, &insertion, self.hole_cost.unwrap_or(base.hole()))
                .unwrap_or_else(|fault| exit::usage(fault)),
        )
    }
}
