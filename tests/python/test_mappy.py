"""Every field means what mappy's does."""

import inspect
from pathlib import Path

import mappy
import pytest

import overchain


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def fields(hit):
    return {name: getattr(hit, name) for name in public(mappy.Alignment)} | {"str": str(hit)}


def assert_alike(options, *reads, **flags):
    ours, theirs = ([fields(hit) for hit in mp.Aligner(**options).map(*reads, **flags)] for mp in (overchain, mappy))
    assert theirs
    assert ours == theirs


def test_the_names_and_signatures_are_there():
    assert public(mappy) - {"sys"} <= public(overchain)
    assert public(mappy.Aligner) <= public(overchain.Aligner)
    for name in ("Aligner.map", "Aligner.seq", "fastx_read", "revcomp", "verbose"):
        ours, theirs = (inspect.signature(eval(name, vars(mp))).parameters for mp in (overchain, mappy))
        assert list(ours) == list(theirs)


@pytest.mark.parametrize("turn", [str, str.lower, str.encode, overchain.revcomp])
@pytest.mark.parametrize("flags", [{}, {"cs": 1, "MD": True}, {"extra_flags": 0x4000000}])
def test_a_read_with_differences_and_clips(bases, turn, flags):
    flanks = [bases(400) for _ in range(4)]
    genome = "A" * 99 + flanks[0] + "A" + flanks[1] + "TCAGT" + flanks[2] + "AA" + flanks[3] + "A" * 99
    read = "C" * 20 + flanks[0] + "C" + flanks[1] + "TT" + flanks[2] + "AGGA" + flanks[3] + "C" * 9
    assert_alike({"seq": genome}, turn(read), **flags)


def test_supplementary_and_secondary_records(bases):
    one, two = bases(3000), bases(2000)
    copy = "".join(base if at % 100 != 50 else "AC"[base == "A"] for at, base in enumerate(one))
    Path("ref.fa").write_text(f">one\n{one}\n>two\n{two}\n>copy\n{copy}\n")
    ours, theirs = (
        sorted((hit.ctg, hit.is_primary, hit.q_st, hit.NM) for hit in mp.Aligner("ref.fa").map(one + two))
        for mp in (overchain, mappy)
    )
    assert ours == theirs == [("copy", False, 0, 30), ("one", True, 0, 0), ("two", True, 3000, 0)]


def test_a_pair(bases):
    genome = bases(3000)
    assert_alike({"seq": genome, "preset": "sr"}, genome[100:250], overchain.revcomp(genome[400:550]))


@pytest.mark.parametrize("turn_gene", [str, overchain.revcomp])
@pytest.mark.parametrize("turn_read", [str, overchain.revcomp])
def test_a_spliced_read(bases, turn_gene, turn_read):
    first, second = bases(300), bases(300)
    gene = first + "GTAAGT" + bases(900) + "TTTCTTTCAG" + second
    assert_alike({"seq": turn_gene(gene), "preset": "splice"}, turn_read(first + second), cs=True)


def test_the_reference():
    ours, theirs = (mp.Aligner("data/genes.fa", preset="map-hifi") for mp in (overchain, mappy))
    assert ours
    assert [(each.seq_names, each.n_seq, each.k, each.w) for each in (ours, theirs)] == [(["chr1"], 1, 19, 19)] * 2
    for stretch in [(), (5, 25), (5, 5), (-5, 5), (23_998, 30_000), (30_000,), (23_990, -1)]:
        assert ours.seq("chr1", *stretch) == theirs.seq("chr1", *stretch)
    assert ours.seq("other") is None
    read = ours.seq("chr1", 0, 500)
    assert next(ours.map(read, buf=overchain.ThreadBuffer())).r_en == 500


def test_sequences():
    Path("mixed.fa").write_text(">a b c\nacgu\nNN\n>empty\n>protein\nMKV*\n")
    for path in ("mixed.fa", "data/reads.fq"):
        for comments in (False, True):
            assert list(overchain.fastx_read(path, comments)) == list(mappy.fastx_read(path, comments))
    for seq in ("acgtNRYKMBVDHSWuU-x", b"AC", ""):
        assert overchain.revcomp(seq) == mappy.revcomp(seq)
