//! A container's compression header: what its records keep, and how each field is encoded (section 8.4).

use std::collections::HashMap;

use super::super::numbers::Bytes;
use super::super::series::{SUBSTITUTABLE, Series, TagKey, tag_number};
use super::encoding::Encoding;

#[derive(Default)]
pub(super) struct Layout {
    pub(super) drops_names: bool,
    /// Otherwise each counts from the one before.
    pub(super) has_absolute_positions: bool,
    /// The read's base, by the reference's and the substitution's code.
    substitutes: [[u8; 4]; 5],
    /// The sets of tags that records have.
    pub(super) tag_lines: Vec<Vec<TagKey>>,
    series: [Encoding; Series::ALL.len()],
    tags: HashMap<i32, Encoding>,
    /// The IDs of the external blocks, in the order by which the encodings know them.
    pub(super) blocks: Vec<i32>,
}

/// Has `entry` read each entry of the next map.
fn read_map<'a>(input: &mut Bytes<'a>, mut entry: impl FnMut(&mut Bytes<'a>) -> Option<()>) -> Option<()> {
    let mut map = input.counted()?;
    (0..map.count()?).try_for_each(|_| entry(&mut map))
}

impl Layout {
    pub(super) fn read(mut input: Bytes<'_>) -> Option<Self> {
        let mut layout = Self::default();
        read_map(&mut input, |map| layout.read_preserved(map))?;
        read_map(&mut input, |map| {
            let (key, encoding) = (map.array::<2>()?, Encoding::read(map, &mut layout.blocks)?);
            if let Some(at) = Series::ALL.iter().position(|&(_, known)| *known == key) {
                layout.series[at] = encoding;
            }
            Some(())
        })?;
        read_map(&mut input, |map| {
            layout.tags.insert(map.itf8()?, Encoding::read(map, &mut layout.blocks)?);
            Some(())
        })?;
        Some(layout)
    }

    fn read_preserved(&mut self, map: &mut Bytes<'_>) -> Option<()> {
        match &map.array()? {
            b"RN" => self.drops_names = map.byte()? == 0,
            b"AP" => self.has_absolute_positions = map.byte()? == 0,
            b"SM" => {
                for ((row, codes), from) in self.substitutes.iter_mut().zip(map.array::<5>()?).zip(SUBSTITUTABLE) {
                    let others = SUBSTITUTABLE.iter().filter(|&to| to != from).zip([6, 4, 2, 0]);
                    others.for_each(|(&to, shift)| row[usize::from(codes >> shift & 3)] = to);
                }
            }
            b"TD" => {
                self.tag_lines = map.counted()?.0.split(|&it| it == 0).map(|it| it.as_chunks().0.to_vec()).collect()
            }
            // Such as whether a reference is needed, which the records themselves show.
            _ => _ = map.byte()?,
        }
        Some(())
    }

    #[inline]
    pub(super) fn of(&self, series: Series) -> &Encoding {
        &self.series[series as usize]
    }

    pub(super) fn of_tag(&self, key: TagKey) -> Option<&Encoding> {
        self.tags.get(&tag_number(key))
    }

    pub(super) fn substitute(&self, reference: u8, code: u8) -> u8 {
        let row = SUBSTITUTABLE[..4].iter().position(|&base| base == reference).unwrap_or(4);
        self.substitutes[row][usize::from(code & 3)]
    }
}
