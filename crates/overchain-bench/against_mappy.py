"""Times the Python package beside mappy and the command line: `against_mappy.py PRESET REF.fa READS.fq`."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import mappy

import overchain


def seconds(work: Callable[[], object], runs: int = 3) -> float:
    """The median."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[runs // 2]


def plain_loop(module: Any, preset: str, reference: str, reads: str, runs: int) -> float:
    """Reading and mapping on one thread, without the indexing."""
    aligner = module.Aligner(reference, preset=preset)
    return seconds(lambda: [hit.r_st for _, seq, _ in module.fastx_read(reads) for hit in aligner.map(seq)], runs)


def main(preset: str, reference: str, reads: str) -> None:
    theirs, ours = plain_loop(mappy, preset, reference, reads, 1), plain_loop(overchain, preset, reference, reads, 3)
    print(f"a loop over map: {ours:.2f} s, mappy {theirs:.2f} s, {theirs / ours:.1f} times as fast")
    with tempfile.TemporaryDirectory() as folder:
        index = f"{folder}/index"
        overchain.Aligner(reference, preset=preset, fn_idx_out=index)
        command = [sys.executable, "-m", "overchain", "map", "-c", "-t2", index, reads, "-o", "/dev/null"]
        line = seconds(lambda: subprocess.run(command, check=True, capture_output=True), 5)
        batch = seconds(lambda: sum(map(len, overchain.Aligner(index).map_batch(overchain.fastx_read(reads), 2))), 5)
    print(f"map_batch: {batch:.2f} s, the command line {line:.2f} s, {batch / line:.2f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
