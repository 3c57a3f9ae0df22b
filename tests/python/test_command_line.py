"""The package gives the records that the command line does."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

import overchain as mp


def from_paf(row):
    tags = {tag[:2]: tag[5:] for tag in row[12:]}
    return [*row[2:12], *(tags.get(tag, "") for tag in ("NM", "AS", "tp", "ts", "cg", "cs", "ds", "MD"))]


def from_hit(hit):
    ts = {1: "+", 0: "", -1: "-"}[hit.trans_strand]
    tags = [str(hit.NM), str(hit.score), "SP"[hit.is_primary], ts, hit.cigar_str, hit.cs, hit.ds, hit.MD]
    return [*str(hit).split("\t")[:10], *tags]


@pytest.mark.parametrize(
    ("files", "flags", "options"),
    [
        ("lambda.fa reads.fq", "", {}),
        (
            "lambda.fa reads.fq",
            "-x map-hifi -k15 -w7 -s 2000",
            {"preset": "map-hifi", "k": 15, "w": 7, "min_dp_score": 2000},
        ),
        (
            "lambda.fa reads.fq",
            "-A1 -B3 -O5,9 -E2,1 -n9 -m900",
            {"scoring": (1, 3, 5, 2, 9, 1), "min_cnt": 9, "min_chain_score": 900},
        ),
        ("lambda.fa reads.fq", "--eqx --for-only", {"extra_flags": 0x4000000 | 0x100000}),
        ("reads.fq reads.fq", "-x ava-ont", {"preset": "ava-ont"}),
        ("cdna.fq cdna.fq", "-x ava-ont", {"preset": "ava-ont"}),
        (
            "genes.fa cdna.fq",
            "-x splice --annotation data/genes.gtf",
            {"preset": "splice", "annotation": "data/genes.gtf"},
        ),
        (
            "genes.fa cdna.fq",
            "-x splice:hq -uf -G 500",
            {"preset": "splice:hq", "extra_flags": 0x100, "max_intron_len": 500},
        ),
    ],
)
def test_reads(command, files, flags, options):
    reference, reads = (f"data/{name}" for name in files.split())
    expected = [from_paf(row) for row in command(f"map -c --cs --ds --MD {flags} {reference} {reads}")]
    aligner, tags = mp.Aligner(reference, **options), {"cs": True, "ds": True, "MD": True}
    alone = [list(aligner.map(seq, name=name, **tags)) for name, seq, _ in mp.fastx_read(reads)]
    assert len(expected) > 10
    assert [from_hit(hit) for hits in alone for hit in hits] == expected
    assert list(aligner.map_batch(mp.fastx_read(reads), threads=3, **tags)) == alone


def test_pairs(command):
    aligner = mp.Aligner("data/lambda.fa", preset="sr", insert_size=(400, 50))
    genome = aligner.seq(aligner.seq_names[0])
    pairs = [(genome[at : at + 100], mp.revcomp(genome[at + 300 : at + 400])) for at in range(0, 40_000, 50)]
    Path("pairs.fa").write_text("".join(f">r{at}\n{mate}\n" for at, pair in enumerate(pairs) for mate in pair))
    rows = command("map -cx sr --insert-size 400,50 data/lambda.fa pairs.fa")
    hits = [hit for pair in aligner.map_batch(pairs) for hit in pair]
    assert [(hit.read_num, from_hit(hit)) for hit in hits] == [(int(row[0][-1]), from_paf(row)) for row in rows]
    assert list(aligner.map(*pairs[0])) == hits[:2]


def test_saved_indexes_go_both_ways(command):
    mp.Aligner("data/lambda.fa", preset="map-hifi", fn_idx_out="python.ovi")
    command("index -x map-hifi data/lambda.fa -o command.ovi")
    assert Path("python.ovi").read_bytes() == Path("command.ovi").read_bytes()
    assert [mp.Aligner(Path("command.ovi"), preset=preset).k for preset in (None, "sr")] == [19, 21]


def test_the_command_fails_as_the_program_does():
    run = subprocess.run(
        [sys.executable, "-m", "overchain", "map", "missing.fa", "x"], check=False, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr.split(":")[0]) == (1, "error")


@pytest.fixture
def related(bases):
    one, two, three = bases(900), bases(700), bases(800)
    a, b = one + two + one[:300] + three, one[:500] + "T" + one[500:] + mp.revcomp(two) + three
    Path("a.fa").write_text(f">a\n{a}\n")
    Path("b.fa").write_text(f">b\n{b}\n")
    return a, b


def anchor(row):
    return (int(row[7]), int(row[8]), int(row[2]), int(row[3]), 1 if row[4] == "+" else -1)


@pytest.mark.parametrize("kind", ["mem", "mum", "kmer"])
def test_seeds(command, related, kind):
    assert mp.seeds(*related, 9, anchors=kind) == [
        anchor(row) for row in command(f"seeds -l9 --anchors {kind} a.fa b.fa")
    ]


@pytest.mark.parametrize("precedence", ["weak", "strict", "one-sided"])
def test_chain(command, related, precedence):
    command("seeds -l7 a.fa b.fa -o seeds.paf")
    anchors, line = mp.seeds(*related, min_len=7), f"chain --precedence {precedence} seeds.paf"
    for strand in (1, -1):
        rows = [row for row in command(line) if anchor(row)[4] == strand]
        best = mp.chain((each for each in anchors if each.strand == strand), precedence=precedence)
        assert (best.anchors, f"lc:i:{best.coverage}") == ([anchor(row) for row in rows], rows[-1][-1])
    assert [f"lc:i:{score}" for score in mp.chain(anchors, precedence).scores] == [
        row[-1] for row in command(line + " --scores")
    ]


@pytest.mark.parametrize(
    ("flags", "cost"),
    [("-x map-ont", "map-ont"), ("--deletion-cost 3,0.5 --hole-cost 0.25", mp.GapCost([(3, 0.5)], hole=0.25))],
)
def test_chain_with(command, related, flags, cost):
    command("seeds -l7 a.fa b.fa -o seeds.paf")
    best = mp.chain_with(mp.seeds(*related, min_len=7), cost)
    rows = [row for row in command(f"chain {flags} seeds.paf") if anchor(row)[4] == best.anchors[0].strand]
    assert (best.anchors, f"s1:i:{int(best.score)}") == ([anchor(row) for row in rows], rows[-1][-1])
    assert [f"s1:i:{int(score)}" for score in best.scores] == [
        row[-1] for row in command(f"chain {flags} --scores seeds.paf")
    ]
    for bad in ("no-such-preset", mp.GapCost(hole=-1)):
        with pytest.raises(ValueError, match=r"preset|gap cost"):
            mp.chain_with([], bad)


def test_lcs(command, related):
    [row], best = command("lcs -l9 a.fa b.fa"), mp.lcs(*related, min_len=9)
    assert (best[2:7], best.length, f"cg:Z:{best.cigar}") == (anchor(row), int(row[9]), row[-1])
    assert best.sequence == "".join(line for [line] in command("lcs -l9 --fasta a.fa b.fa")[1:])
    assert mp.lcs("", "ACGT").length == mp.lcs("ACGT", b"").length == mp.chain([]).coverage == 0


PRESETS = "map-ont map-pb map-hifi lr:hq lr:hqae map-iclr asm5 asm10 asm20 sr splice splice:hq splice:sr"


@pytest.mark.parametrize("cigar", [True, False])
@pytest.mark.parametrize("preset", [*PRESETS.split(), "ava-ont", "ava-pb", "ava-hifi"])
def test_every_preset(command, bases, preset, cigar):
    repeat, rng = bases(700), random.Random(2)
    genome = "".join(bases(3000) + repeat for _ in range(8))
    Path("ref.fa").write_text(f">ref\n{genome}\n")
    is_paired, records = preset.endswith("sr"), []
    for number in range(300 if is_paired else 25):
        start, length = rng.randrange(25_000), rng.randint(700, 800) if is_paired else 4000
        own = "".join(base if rng.random() > 0.004 else "A" for base in genome[start : start + length])
        for read in [own[:100], mp.revcomp(own[-100:])] if is_paired else [own]:
            records.append(f"@r{number}\n{read}\n+\n{''.join(rng.choices('#5I', k=len(read)))}\n")
    Path("reads.fq").write_text("".join(records))
    targets, reads = "reads.fq" if preset.startswith("ava") else "ref.fa", mp.fastx_read("reads.fq")
    rows = command(f"map {'-c' * cigar} -x {preset} {targets} reads.fq")
    results = mp.Aligner(targets, preset, cigar=cigar).map_batch(zip(reads, reads, strict=True) if is_paired else reads)
    found = [[*str(hit).split("\t")[:10], hit.cigar_str * cigar] for hits in results for hit in hits]
    assert len(rows) > 20
    assert found == [[*row[2:12], row[-1][5:] * cigar] for row in rows]
