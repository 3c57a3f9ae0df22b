"""Reading and turning sequences."""

from collections.abc import Iterator
from os import PathLike
from typing import Any, Literal, overload

from ._native import FastxReader

_COMPLEMENTS = str.maketrans("ACGTURYKMBVDHacgturykmbvdh", "TGCAAYRMKVBHDtgcaayrmkvbhd")


@overload
def fastx_read(
    fn: str | PathLike[str], read_comment: Literal[False] = False
) -> Iterator[tuple[str, str, str | None]]: ...
@overload
def fastx_read(
    fn: str | PathLike[str], read_comment: Literal[True]
) -> Iterator[tuple[str, str, str | None, str | None]]: ...
@overload
def fastx_read(fn: str | PathLike[str], read_comment: bool) -> Iterator[tuple[Any, ...]]: ...
def fastx_read(fn: str | PathLike[str], read_comment: bool = False) -> Iterator[tuple[Any, ...]]:
    """Iterate over `(name, seq, qual)`, and the comment too if asked, in a FASTA, FASTQ, SAM or BAM file.

    It may be compressed, and `-` is standard input. What a record lacks is `None`. A file that cannot be read raises
    `OSError`, and a malformed record `ValueError`.
    """
    return FastxReader(fn, bool(read_comment))


def revcomp(seq: str | bytes) -> str:
    """The reverse complement, in the same case. What is no IUPAC code stays as it is."""
    if not isinstance(seq, str | bytes):
        raise TypeError(f"expected str or bytes, not {type(seq).__name__}")
    return (seq.decode() if isinstance(seq, bytes) else seq).translate(_COMPLEMENTS)[::-1]
