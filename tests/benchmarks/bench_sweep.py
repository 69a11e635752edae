"""Times `ringwake sweep` on two cores against one, beside the most that this machine allows.

That ceiling comes from a plain loop, run alone and then twice at once. Use a quiet machine.
Run: python tests/benchmarks/bench_sweep.py
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

ORCHARD = Path(__file__).parents[2] / "examples" / "orchard.toml"
GRID = ("--vary", "goal.motes=140,160,200,240", "--seeds", "6")
LOOP = [sys.executable, "-c", "sum(n * n for n in range(50_000_000))"]
TARGET = 1.7


def wall_s(*commands):
    start = time.perf_counter()
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
    if any([process.wait() for process in processes]):  # noqa: C419
        sys.exit("a command failed")
    return time.perf_counter() - start


def sweep(folder, *options):
    return [sys.executable, "-m", "ringwake.tools", "sweep", ORCHARD, "-o", folder, *options]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wall_s(sweep(folder / "compiling", "--seeds", "1"))
        one_s, two_s = (wall_s(sweep(folder / n, *GRID, "--workers", n)) for n in "12")
        resumed_s = wall_s(sweep(folder / "2", *GRID))
        same = len({(folder / n / "sweep.csv").read_bytes() for n in "12"}) == 1
    print(f"orchard, 24 runs: {one_s:.1f} s on one worker, {two_s:.1f} s on two")
    print(f"speed-up {one_s / two_s:.2f}{' UNDER' * (one_s / two_s < TARGET)} (target {TARGET})")
    print(f"baseline, a plain loop: {2 * wall_s(LOOP) / wall_s(LOOP, LOOP):.2f}")
    print(f"identical tables: {same}; again from the journal: {resumed_s:.1f} s")
