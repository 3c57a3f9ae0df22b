"""Exact matches, their optimal chain and its LCS, as the commands of the same names give them."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from . import _native


class Anchor(NamedTuple):
    """Two intervals, 0-based and half-open. The query's is on the query as given, whichever strand matches."""

    ref_start: int
    ref_end: int
    query_start: int
    query_end: int
    strand: int = 1


class Chain(NamedTuple):
    """An optimal chain."""

    coverage: int
    """Its symmetric ordered coverage."""
    anchors: list[Anchor]
    """Its anchors, along the reference."""
    scores: list[int]
    """For every anchor that was given, the best coverage of a chain that ends in it."""


class GapCost(NamedTuple):
    """What a chain pays between two neighbouring anchors, in matched bases.

    A change of n diagonals costs the least `open + n * extend` among up to four `(open, extend)` pairs.
    """

    deletion: Sequence[tuple[float, float]] = ()
    """The pairs for where the reference moves further than the query."""
    insertion: Sequence[tuple[float, float]] = ()
    """The pairs for where the query moves further."""
    hole: float = 0.0
    """The cost of each base between the two, in the sequence that has fewer."""

    @classmethod
    def of(cls, preset: str) -> "GapCost":
        """The costs that a preset of the mapper uses."""
        return cls(*_native.gap_cost(preset))


class ScoredChain(NamedTuple):
    """An optimal chain under a gap cost."""

    score: float
    """Its symmetric ordered coverage less its costs. The tag `s1` is this, rounded down."""
    anchors: list[Anchor]
    """Its anchors, along the reference."""
    scores: list[float]
    """For every anchor that was given, the best score of a chain that ends in it."""


class Lcs(NamedTuple):
    """An anchor-restricted longest common subsequence of `a` and `b`, and their alignment by it."""

    length: int
    sequence: str
    a_start: int
    a_end: int
    b_start: int
    b_end: int
    strand: int
    cigar: str
    """With `a` as the reference."""


def seeds(
    reference: str | bytes,
    query: str | bytes,
    min_len: int = 20,
    *,
    anchors: Literal["mem", "mum", "kmer"] = "mem",
    forward_only: bool = False,
    alphabet: Literal["dna", "any"] = "dna",
    max_anchors: int = 100_000_000,
) -> list[Anchor]:
    """Every maximal exact match, maximal unique match or k-mer match of at least `min_len` letters.

    DNA is matched on both strands, in either case. With the alphabet "any", text is taken as it is. More than
    `max_anchors` matches raise `ValueError`.
    """
    options = (min_len, anchors, bool(forward_only), alphabet, max_anchors)
    return list(map(Anchor._make, _native.seeds(reference, query, options)))


def chain(anchors: Iterable[Sequence[int]], precedence: Literal["weak", "strict", "one-sided"] = "weak") -> Chain:
    """The chain that covers most, of `(ref_start, ref_end, query_start, query_end)` with or without a strand.

    Each strand is a problem of its own, and the better one's chain is returned.
    """
    given = [Anchor(*anchor) for anchor in anchors]
    coverage, members, scores = _native.chain(given, precedence)
    return Chain(coverage, [given[at] for at in members], scores)


def chain_with(anchors: Iterable[Sequence[int]], cost: GapCost | str) -> ScoredChain:
    """Like `chain`, for the chain whose coverage less `cost` is highest. That may be the name of a preset."""
    given, (deletion, insertion, hole) = (
        [Anchor(*it) for it in anchors],
        GapCost.of(cost) if isinstance(cost, str) else cost,
    )
    pieces = [[(opening, extension) for opening, extension in side] for side in (deletion, insertion)]
    score, members, scores = _native.chain_with(given, (pieces[0], pieces[1], hole))
    return ScoredChain(score, [given[at] for at in members], scores)


def lcs(
    a: str | bytes,
    b: str | bytes,
    min_len: int = 20,
    *,
    anchors: Literal["mem", "mum", "kmer"] = "mem",
    forward_only: bool = False,
    alphabet: Literal["dna", "any"] = "dna",
    max_anchors: int = 20_000_000,
) -> Lcs:
    """The longest common subsequence whose letters all lie in anchors, which are those of `seeds`.

    With `min_len=1` that is the plain LCS.
    """
    sequence, place, cigar = _native.lcs(a, b, (min_len, anchors, bool(forward_only), alphabet, max_anchors))
    return Lcs(len(sequence), sequence, *place, cigar)
