from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

from typing_extensions import Self, disjoint_base

__all__ = [
    "VERSION",
    "Aligner",
    "Alignment",
    "Batches",
    "FastxReader",
    "Hits",
    "ThreadBuffer",
    "chain",
    "chain_with",
    "gap_cost",
    "lcs",
    "run",
    "seeds",
]

_Path: TypeAlias = str | PathLike[str]
_Text: TypeAlias = str | bytes | bytearray
_Read: TypeAlias = _Text | tuple[_Text, _Text, Any] | tuple[_Text, _Text, Any, Any]
_Options: TypeAlias = tuple[int, str, bool, str, int]
_Placed: TypeAlias = tuple[int, int, int, int, int]

VERSION: str

@disjoint_base
class Alignment:
    def __new__(
        cls,
        ctg: str,
        cl: int,
        cs: int,
        ce: int,
        strand: int,
        qs: int,
        qe: int,
        mapq: int,
        cigar: Sequence[Sequence[int]],
        is_primary: bool,
        mlen: int,
        blen: int,
        NM: int,
        trans_strand: int,
        seg_id: int,
        cs_str: str,
        ds_str: str,
        MD_str: str,
        score: int = 0,
        chain_score: int = 0,
    ) -> Self: ...
    def __getnewargs__(self) -> tuple[Any, ...]: ...
    @property
    def ctg(self) -> str: ...
    @property
    def ctg_len(self) -> int: ...
    @property
    def r_st(self) -> int: ...
    @property
    def r_en(self) -> int: ...
    @property
    def q_st(self) -> int: ...
    @property
    def q_en(self) -> int: ...
    @property
    def strand(self) -> int: ...
    @property
    def trans_strand(self) -> int: ...
    @property
    def mapq(self) -> int: ...
    @property
    def blen(self) -> int: ...
    @property
    def mlen(self) -> int: ...
    @property
    def NM(self) -> int: ...
    @property
    def score(self) -> int: ...
    @property
    def chain_score(self) -> int: ...
    @property
    def is_primary(self) -> bool: ...
    @property
    def read_num(self) -> int: ...
    @property
    def cigar(self) -> list[list[int]]: ...
    @property
    def cigar_str(self) -> str: ...
    @property
    def cs(self) -> str: ...
    @property
    def ds(self) -> str: ...
    @property
    def MD(self) -> str: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

class ThreadBuffer:
    def __new__(cls, *_args: Any, **_kwargs: Any) -> Self: ...

@disjoint_base
class Aligner:
    def __new__(
        cls,
        fn_idx_in: _Path | None = None,
        preset: str | None = None,
        k: int | None = None,
        w: int | None = None,
        min_cnt: int | None = None,
        min_chain_score: int | None = None,
        min_dp_score: int | None = None,
        bw: int | None = None,
        bw_long: int | None = None,
        best_n: int | None = None,
        n_threads: int = 3,
        fn_idx_out: _Path | None = None,
        max_frag_len: int | None = None,
        extra_flags: int | None = None,
        seq: _Text | None = None,
        scoring: Sequence[int] | None = None,
        sc_ambi: int | None = None,
        max_chain_skip: int | None = None,
        *,
        insert_size: tuple[int, int] | None = None,
        max_intron_len: int | None = None,
        junc_bed: _Path | None = None,
        annotation: _Path | None = None,
        cigar: bool = True,
    ) -> Self: ...
    def map(
        self,
        seq: _Text,
        seq2: _Text | None = None,
        name: _Text | None = None,
        buf: ThreadBuffer | None = None,
        cs: bool = False,
        ds: bool = False,
        MD: bool = False,
        max_frag_len: int | None = None,
        extra_flags: int | None = None,
    ) -> Hits: ...
    def map_batch(
        self,
        reads: Iterable[_Read | tuple[_Read, _Read]],
        threads: int | None = None,
        *,
        cs: bool = False,
        ds: bool = False,
        MD: bool = False,
    ) -> Batches: ...
    def seq(self, name: _Text, start: int = 0, end: int = 2147483647) -> str | None: ...
    @property
    def seq_names(self) -> list[str]: ...
    @property
    def n_seq(self) -> int: ...
    @property
    def k(self) -> int: ...
    @property
    def w(self) -> int: ...

@final
class Hits:
    def __iter__(self) -> Hits: ...
    def __next__(self) -> Alignment: ...
    def close(self) -> None: ...

@final
class Batches:
    def __iter__(self) -> Batches: ...
    def __next__(self) -> list[Alignment]: ...
    def close(self) -> None: ...

@final
class FastxReader:
    def __new__(cls, path: _Path, has_comments: bool) -> FastxReader: ...
    def __iter__(self) -> FastxReader: ...
    def __next__(self) -> tuple[Any, ...]: ...
    def close(self) -> None: ...

def seeds(reference: _Text, query: _Text, options: _Options) -> list[_Placed]: ...
def chain(anchors: Sequence[Sequence[int]], precedence: str) -> tuple[int, list[int], list[int]]: ...
def gap_cost(preset: str) -> tuple[list[tuple[float, float]], list[tuple[float, float]], float]: ...
def chain_with(
    anchors: Sequence[Sequence[int]], costs: tuple[Sequence[tuple[float, float]], Sequence[tuple[float, float]], float]
) -> tuple[float, list[int], list[float]]: ...
def lcs(a: _Text, b: _Text, options: _Options) -> tuple[str, _Placed, str]: ...
def run(words: Sequence[str]) -> None: ...
