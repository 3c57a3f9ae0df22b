"""The memory that each kind of job asks for, in MB."""

from pathlib import Path

SMALL_JOB_MB = 2000
SORT_MB = 2000
# Covers the buffers of the longest reads, beside the sort's.
MAP_MB_PER_THREAD = 200
# Compressed DNA takes a little over a quarter of its size.
COMPRESSION_RATIO = 4
COMPRESSED_ENDINGS = {".gz", ".bgz", ".bz2", ".xz", ".zst"}


def _size_mb(path: str) -> int:
    """The size of a file's contents."""
    ratio = COMPRESSION_RATIO if Path(path).suffix in COMPRESSED_ENDINGS else 1
    return Path(path).stat().st_size * ratio // 1_000_000


def to_index(reference: str) -> int:
    """Indexing takes about 2 bytes a base."""
    return SMALL_JOB_MB + 4 * _size_mb(reference)


def to_map(index: str, threads: int) -> int:
    """The whole index is resident."""
    return SMALL_JOB_MB + SORT_MB + _size_mb(index) + threads * MAP_MB_PER_THREAD


def for_minimap2(reference: str) -> int:
    """Minimap2 indexes the reference itself, and holds large batches of reads."""
    return 2 * SMALL_JOB_MB + 5 * _size_mb(reference)
