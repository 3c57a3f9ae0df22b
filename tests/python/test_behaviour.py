"""Bad arguments, threads, interrupts, and the manual's examples."""

import doctest
import gc
import itertools
import multiprocessing
import os
import pickle
import signal
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import overchain as mp


@pytest.fixture
def aligner():
    return mp.Aligner("data/lambda.fa")


def test_the_manual():
    result = doctest.testfile(
        str(Path(__file__).parents[2] / "docs/python.md"),
        module_relative=False,
        optionflags=doctest.NORMALIZE_WHITESPACE,
    )
    assert result.failed == 0 < result.attempted


def test_a_file_that_cannot_be_read_names_the_cause():
    Path("bad.fq").write_text("@one\nACGT\n+\nIIII\n@two\nACGT\n+\nII\n")
    for call in (mp.Aligner, mp.fastx_read):
        with pytest.raises(FileNotFoundError, match=r"missing\.fa"):
            call("missing.fa")
    with pytest.raises(ValueError, match=r"bad\.fq: record 2"):
        mp.Aligner("bad.fq")
    records = mp.fastx_read("bad.fq")
    assert next(records)[0] == "one"
    with pytest.raises(ValueError, match=r"bad\.fq: record 2"):
        next(records)


@pytest.mark.parametrize(
    "options",
    [
        {"seq": ""},
        {"seq": None},
        {"preset": "x"},
        {"k": 99},
        {"k": -1},
        {"w": 0},
        {"best_n": -1},
        {"bw": 2**40},
        {"n_threads": 0},
        {"scoring": (1, 2)},
        {"scoring": (0, 1, 1, 1)},
        {"scoring": (1, 999, 1, 1)},
        {"extra_flags": 2**32},
        {"insert_size": (-1, 1)},
    ],
)
def test_bad_values(options):
    with pytest.raises(ValueError, match=r"\w"):
        mp.Aligner(**{"seq": "ACGT"} | options)


def test_bad_calls(aligner):
    for call in (
        lambda: aligner.map(None),
        lambda: aligner.map("ACGT", 7),
        lambda: aligner.map_batch("ACGT"),
        lambda: aligner.map_batch(7),
        lambda: mp.Aligner(seq="ACGT", k="15"),
        lambda: mp.revcomp(7),
        lambda: mp.chain([(1, 2)]),
    ):
        with pytest.raises(TypeError):
            call()
    for call in (
        lambda: aligner.map("MKLPEQ"),
        lambda: aligner.map("ACGTé"),
        lambda: aligner.map_batch([], threads=0),
        lambda: mp.seeds("ACGT", "ACGT", 0),
        lambda: mp.seeds("A" * 99, "A" * 99, 1, max_anchors=5),
        lambda: mp.lcs("ACGT", "ACGT", alphabet="rna"),
        lambda: mp.chain([(5, 5, 0, 1)]),
        lambda: mp.chain([(-1, 5, 0, 6)]),
        lambda: mp.chain([], "loose"),
    ):
        with pytest.raises(ValueError, match=r"\w"):
            call()


def test_an_empty_read_yields_nothing(aligner):
    assert [*aligner.map(""), *aligner.map(b"", b""), *aligner.map("N" * 99 + "\n")] == []
    assert list(aligner.map_batch(["", ("", "")])) == [[], []]


def test_a_batch_is_lazy_and_fails_in_its_turn(aligner):
    read, taken = aligner.seq(aligner.seq_names[0], 0, 5000), itertools.count()
    results = aligner.map_batch((read for _ in taken), threads=2)
    assert all(hits[0].r_en == 5000 for hits in itertools.islice(results, 3000))
    assert next(taken) < 3600
    results = aligner.map_batch([read, read, 7, read])
    assert len(next(results) + next(results)) == 2
    with pytest.raises(TypeError):
        next(results)


def test_threads_share_an_aligner(aligner):
    reads = [seq for _, seq, _ in mp.fastx_read("data/reads.fq")] * 5
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda read: list(aligner.map(read)), reads)) == list(aligner.map_batch(reads, 1))


def test_a_forked_process_maps_long_queries(bases):
    genome = bases(400_000)
    aligner = mp.Aligner(seq=genome)
    next(aligner.map(genome))
    child = multiprocessing.get_context("fork").Process(target=lambda: next(aligner.map(genome)), daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


@pytest.mark.parametrize("endless", ["index", "batch"])
def test_ctrl_c_interrupts_a_call_that_has_released_the_gil(aligner, endless):
    os.mkfifo("never")
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        if endless == "index":
            mp.Aligner("never")
        else:
            sum(map(len, aligner.map_batch(itertools.repeat("ACGT" * 100))))


class Named(mp.Aligner):
    def __init__(self, path, **options):
        super().__init__()
        self.path = path


class Short(mp.Aligner):
    def __new__(cls, path):
        return super().__new__(cls, path, preset="sr")


class Hit(mp.Alignment):
    pass


def test_classes_can_be_subclassed_and_hits_pickled():
    aligner, buffer = Named("data/lambda.fa", k=13), type("Buffer", (mp.ThreadBuffer,), {})()
    [hit] = aligner.map(next(mp.fastx_read("data/reads.fq"))[1], buf=buffer, cs=True, MD=True)
    assert (aligner.path, aligner.k) == ("data/lambda.fa", 13)
    assert Short("data/lambda.fa").k == 21
    assert pickle.loads(pickle.dumps(hit)) == hit
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(str, [hit]) == [str(hit)]
    made = pickle.loads(pickle.dumps(Hit("c", 9, 1, 5, -1, 0, 4, 60, [[4, 0]], 1, 4, 4, 0, 0, 0, "", "", "")))
    assert (type(made), made.cigar_str, made.read_num, made.r_en) == (Hit, "4M", 1, 5)


def test_iterators_close(aligner):
    read = aligner.seq(aligner.seq_names[0], 0, 500)
    for iterator in (aligner.map(read), aligner.map_batch(itertools.repeat(read)), mp.fastx_read("data/reads.fq")):
        iterator.close()
        assert list(iterator) == []


def test_a_batch_in_a_cycle_is_collected(aligner):
    class Owner:
        def reads(self):
            yield from itertools.repeat("ACGT")

    owner = Owner()
    owner.results = aligner.map_batch(owner.reads(), threads=1)
    assert next(owner.results) == []
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize(
    "options",
    [
        {"max_chain_skip": 5},
        {"extra_flags": 0x8},
        {"annotation": "data/genes.gtf"},
        {"scoring": [2, 4, 4, 2, 24]},
        {"preset": "ava-ont", "best_n": 1},
    ],
)
def test_an_option_without_effect_warns(options):
    with pytest.warns(UserWarning, match="no effect"):
        mp.Aligner("data/genes.fa", **options)


def test_max_intron_len_does_not_turn_splicing_on(aligner):
    with pytest.warns(UserWarning, match="no effect"):
        limited = mp.Aligner("data/lambda.fa", max_intron_len=200)
    bases = aligner.seq("NC_001416.1", 1000, 2500)
    read = bases[:600] + bases[900:]
    assert list(limited.map(read)) == list(aligner.map(read))
    assert [[300, 2] in hit.cigar for hit in limited.map(read)] == [True]


def test_tags_of_overlaps_without_a_cigar_warn():
    with pytest.warns(UserWarning, match="no effect"):
        mp.Aligner("data/reads.fq", preset="ava-ont", cigar=False).map("ACGT", cs=True)


def test_the_index_does_not_overwrite_the_list_of_alt_contigs():
    Path("two.fa").write_text(">a\nACGT\n>b\nACGT\n")
    Path("two.alt").write_text("b\n")
    with pytest.raises(ValueError, match="same file"):
        mp.Aligner("two.fa", fn_idx_out="two.alt")
    assert Path("two.alt").read_text() == "b\n"


def test_the_index_does_not_overwrite_the_reference():
    Path("ref.fa").write_text(">a\nACGT\n")
    with pytest.raises(ValueError, match="same file"):
        mp.Aligner("ref.fa", fn_idx_out="./ref.fa")
    assert Path("ref.fa").read_text() == ">a\nACGT\n"
