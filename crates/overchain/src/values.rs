//! Parsers for option values.

use std::ffi::OsStr;

use clap::ValueEnum;
use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use overchain_align::{AlignerBuilder, Preset};

/// A whole number, which may end in k, M or G, and then B.
pub(crate) fn size<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let text =
        text.strip_suffix(['B', 'b']).filter(|rest| rest.ends_with(['k', 'K', 'm', 'M', 'g', 'G'])).unwrap_or(text);
    let scales = [(['k', 'K'], 1e3), (['m', 'M'], 1e6), (['g', 'G'], 1e9)];
    let (digits, scale) =
        scales.into_iter().find_map(|(suffix, scale)| Some((text.strip_suffix(suffix)?, scale))).unwrap_or((text, 1.0));
    let number = digits.parse::<f64>().ok().filter(|&number| number >= 0.0 && (scale > 1.0 || number.fract() == 0.0));
    let number = number.ok_or("expected a whole number, such as 500 or 20k")?;
    T::try_from((number * scale).round() as u64).map_err(|_| "the number is too large".into())
}

/// `FIRST` or `FIRST,SECOND`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OneOrTwo<T>(pub(crate) T, pub(crate) Option<T>);

pub(crate) fn sizes<T: TryFrom<u64>>(text: &str) -> Result<OneOrTwo<T>, String> {
    match text.split_once(',') {
        Some((first, second)) => Ok(OneOrTwo(size(first)?, Some(size(second)?))),
        None => Ok(OneOrTwo(size(text)?, None)),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum YesOrNo {
    #[value(alias = "y")]
    Yes,
    #[value(alias = "n")]
    No,
}

/// Overrides a preset's value with a flag's, if that was given.
pub(crate) fn set<T>(slot: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *slot = value;
    }
}

/// Gives a builder the options that were given.
pub(crate) trait With: Sized {
    fn with<T>(self, values: impl IntoIterator<Item = T>, set: impl Fn(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, set)
    }

    fn with_if(self, is_given: bool, set: impl Fn(Self) -> Self) -> Self {
        if is_given { set(self) } else { self }
    }
}

impl With for AlignerBuilder<'_> {}

/// A number from 0 to 1.
pub(crate) fn share(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1".into())
}

/// Takes minimap2's other names too.
#[derive(Clone)]
pub(crate) struct PresetParser;

impl TypedValueParser for PresetParser {
    type Value = Preset;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Preset, clap::Error> {
        let parse = |name: String| {
            let names: Vec<_> = Preset::ALL.iter().map(|preset| preset.name()).collect();
            Preset::named(&name)
                .ok_or_else(|| format!("this preset is not supported; choose from {}", names.join(", ")))
        };
        StringValueParser::new().try_map(parse).parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(Preset::ALL.iter().map(|preset| PossibleValue::new(preset.name()))))
    }
}
