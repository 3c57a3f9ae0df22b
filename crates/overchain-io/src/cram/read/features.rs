//! A mapped read is stored as its *features*: what tells it from the reference (section 10.6).

use std::io;
use std::ops::Range;

use super::super::series::Series;
use super::encoding::Streams;
use super::layout::Layout;

/// What other readers give the bases between those that have a quality of their own.
const ASSUMED_QUALITY: u8 = 30;

/// Bases of the read that lie along the reference.
struct Aligned {
    read: Range<usize>,
    /// From the alignment's start.
    offset: usize,
    /// For a single base.
    substitution: Option<u8>,
}

/// A read's bases and qualities.
#[derive(Default)]
pub(super) struct Sequence {
    /// Until they are restored, `=` where they depend on the reference.
    pub(super) bases: Vec<u8>,
    /// Empty if there are none.
    pub(super) qualities: Vec<u8>,
    pub(super) is_hard_clipped: bool,
    aligned: Vec<Aligned>,
    /// The reference's bases that the features so far have passed.
    passed: usize,
}

impl Sequence {
    pub(super) fn clear(&mut self) {
        self.bases.clear();
        self.qualities.clear();
        self.aligned.clear();
        (self.is_hard_clipped, self.passed) = (false, 0);
    }

    pub(super) fn read_features(&mut self, layout: &Layout, streams: &mut Streams<'_>, len: usize) -> Option<()> {
        let mut position = 0usize;
        for _ in 0..layout.of(Series::FeatureCount).integer(streams)? {
            let code = layout.of(Series::FeatureCode).byte(streams)?;
            position = position.checked_add_signed(layout.of(Series::FeaturePosition).integer(streams)? as isize)?;
            let at = position.checked_sub(1)?;
            self.match_up_to(at.min(len));
            self.read_feature(layout, streams, code, at..len)?;
        }
        self.match_up_to(len);
        Some(())
    }

    /// `rest` is the read from the feature on.
    fn read_feature(&mut self, layout: &Layout, streams: &mut Streams<'_>, code: u8, rest: Range<usize>) -> Option<()> {
        let (start, mut qualities, mut substitution) = (self.bases.len(), Vec::new(), None);
        let mut skip = |series: Series| usize::try_from(layout.of(series).integer(streams)?).ok();
        match code {
            b'D' => self.passed += skip(Series::DeletionLen)?,
            b'N' => self.passed += skip(Series::SkipLen)?,
            b'P' => _ = skip(Series::PaddingLen)?,
            b'H' => self.is_hard_clipped |= skip(Series::HardClipLen)? > 0,
            b'I' => layout.of(Series::Insertion).array(streams, &mut self.bases)?,
            b'S' => layout.of(Series::SoftClip).array(streams, &mut self.bases)?,
            b'b' => layout.of(Series::Stretch).array(streams, &mut self.bases)?,
            b'i' | b'B' => self.bases.push(layout.of(Series::Base).byte(streams)?),
            b'X' => {
                substitution = Some(layout.of(Series::Substitution).byte(streams)?);
                self.bases.push(b'=');
            }
            b'q' => layout.of(Series::StretchQualities).array(streams, &mut qualities)?,
            b'Q' => {}
            _ => return None,
        }
        if matches!(code, b'B' | b'Q') {
            qualities.push(layout.of(Series::Quality).byte(streams)?);
        }
        if matches!(code, b'b' | b'B' | b'X') {
            self.align(start, substitution);
        }
        if !qualities.is_empty() && !rest.is_empty() {
            self.qualities.resize(rest.end, ASSUMED_QUALITY);
            self.qualities[rest].get_mut(..qualities.len())?.copy_from_slice(&qualities);
        }
        Some(())
    }

    fn match_up_to(&mut self, end: usize) {
        let start = self.bases.len();
        if end > start {
            self.bases.resize(end, b'=');
            self.align(start, None);
        }
    }

    /// Notes that the bases from `start` on lie along the reference.
    fn align(&mut self, start: usize, substitution: Option<u8>) {
        self.aligned.push(Aligned { read: start..self.bases.len(), offset: self.passed, substitution });
        self.passed += self.bases.len() - start;
    }

    /// Fills in what depends on the `reference`, which is asked for only if anything does. It gives the bases from the
    /// alignment's start on, and all beyond them are N.
    pub(super) fn restore<'a>(
        &mut self,
        layout: &Layout,
        reference: impl FnOnce() -> io::Result<&'a [u8]>,
    ) -> io::Result<()> {
        if !self.aligned.iter().any(|it| self.bases[it.read.clone()].contains(&b'=')) {
            return Ok(());
        }
        let reference = reference()?;
        for Aligned { read, offset, substitution } in &self.aligned {
            let own = &mut self.bases[read.clone()];
            crate::sam::reference::fill_in(own, reference.get(*offset..).unwrap_or_default());
            if let Some(code) = substitution {
                own[0] = layout.substitute(own[0].to_ascii_uppercase(), *code);
            }
        }
        Ok(())
    }
}
