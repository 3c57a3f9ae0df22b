//! An index with its mappers, which any number of threads may use at once.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use overchain_align::{Index, InsertSize, Mapper, Params, Targets};
use overchain_io::Alphabet;
use pyo3::prelude::*;

use crate::alignment::{Alignment, Extras};
use crate::convert::{raised, sequence, with_bytes};
use crate::options::{EQX, apply_flags};

/// For each value of the extra flags, a mapper to clone and those with warm buffers.
type Mappers<'a> = Mutex<HashMap<u64, (Mapper<'a>, Vec<Mapper<'a>>)>>;

self_cell::self_cell!(
    struct Cell {
        owner: Index,
        #[not_covariant]
        dependent: Mappers,
    }
);

pub(crate) struct Engine {
    cell: Cell,
    params: Params,
    pub(crate) numbers: HashMap<Vec<u8>, usize>,
}

/// A read, or two mates.
pub(crate) struct Fragment {
    name: Option<Vec<u8>>,
    first: Vec<u8>,
    second: Option<Vec<u8>>,
}

impl Fragment {
    pub(crate) fn new(
        name: Option<&Bound<'_, PyAny>>,
        first: &Bound<'_, PyAny>,
        second: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        Ok(Self {
            name: name.map(|name| with_bytes(name, |bytes| Ok(bytes.to_vec()))).transpose()?,
            first: sequence(first, Alphabet::Dna)?,
            second: second.map(|second| sequence(second, Alphabet::Dna)).transpose()?,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.first.len() + self.second.as_ref().map_or(0, Vec::len)
    }
}

/// What may differ from call to call.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) flags: u64,
    pub(crate) inserts: InsertSize,
    pub(crate) extras: Extras,
}

impl Engine {
    /// Fails if `params` with `flags` are out of range.
    pub(crate) fn new(index: Index, params: Params, flags: u64) -> PyResult<Self> {
        let reference = index.reference();
        let numbers = (0..reference.count()).map(|target| (reference.name(target).to_vec(), target)).collect();
        let engine = Self { cell: Cell::new(index, |_| Mappers::default()), params, numbers };
        engine.with_mapper(flags, |_| ())?;
        Ok(engine)
    }

    pub(crate) fn index(&self) -> &Index {
        self.cell.borrow_owner()
    }

    fn with_mapper<R>(&self, flags: u64, work: impl FnOnce(&mut Mapper<'_>) -> R) -> PyResult<R> {
        self.cell.with_dependent(|index, mappers| {
            let lock = || mappers.lock().unwrap_or_else(PoisonError::into_inner);
            let known = lock().get_mut(&flags).map(|(model, idle)| idle.pop().unwrap_or_else(|| model.clone()));
            let mut mapper = known.map_or_else(
                || {
                    let mut params = self.params.clone();
                    apply_flags(&mut params, flags)?;
                    Mapper::new(index, params).map_err(raised)
                },
                Ok,
            )?;
            let result = work(&mut mapper);
            lock().entry(flags).or_insert_with(|| (mapper.clone(), Vec::new())).1.push(mapper);
            Ok(result)
        })
    }

    /// Each fragment's alignments: the first mate's, then the second's.
    pub(crate) fn map(&self, fragments: &[Fragment], request: Request) -> PyResult<Vec<Vec<Alignment>>> {
        let convert = |bases: &[u8], read_num: u8, found: &[overchain_align::Alignment]| -> Vec<_> {
            let eqx = request.flags & EQX != 0;
            found
                .iter()
                .map(|it| Alignment::new(self.index().reference(), bases, it, read_num, eqx, request.extras))
                .collect()
        };
        self.with_mapper(request.flags, |mapper| {
            let map = |Fragment { name, first, second }: &Fragment| match second {
                None => convert(first, 1, mapper.map_named(name.as_deref(), first)),
                Some(second) => {
                    let [one, other] = mapper.map_pair([first, second], &request.inserts).alignments;
                    convert(first, 1, one).into_iter().chain(convert(second, 2, other)).collect()
                }
            };
            fragments.iter().map(map).collect()
        })
    }
}
