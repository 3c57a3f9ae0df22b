"""A fast DNA and RNA aligner, with mappy's interface: `import overchain as mp`.

`Aligner` maps reads. `seeds`, `chain`, `chain_with` and `lcs` are the exact algorithms beneath it.
"""

from ._exact import Anchor, Chain, GapCost, Lcs, ScoredChain, chain, chain_with, lcs, seeds
from ._native import VERSION, Aligner, Alignment, ThreadBuffer
from ._sequences import fastx_read, revcomp

__version__: str = VERSION
__all__ = [
    "Aligner",
    "Alignment",
    "Anchor",
    "Chain",
    "GapCost",
    "Lcs",
    "ScoredChain",
    "ThreadBuffer",
    "chain",
    "chain_with",
    "fastx_read",
    "lcs",
    "revcomp",
    "seeds",
    "verbose",
]


def verbose(v: int | None = None) -> int:
    """Accepted for mappy's sake. The package prints nothing, so its level is always 0."""
    return 0
