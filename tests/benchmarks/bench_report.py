"""Times and weighs a report at 160 and 10,000 motes, beside the planning that precedes it.

Run: python tests/benchmarks/bench_report.py
"""

import resource
import tempfile
import time
from pathlib import Path

from ringwake.tools.planning.planning import make_plan
from ringwake.tools.readers.scenario import read_scenario
from ringwake.tools.report.writing import write_report

ORCHARD = Path(__file__).parents[2] / "examples" / "orchard.toml"
LARGE = {
    "goal.motes": 10_000,
    "field.radius_m": 500,
    "field.rings": 10,
    "coverage.awake_per_m2": 0.009,
    "link": {"mac": "ideal"},
}
LIMIT_MB = 5


def measure(overrides, page):
    start_s = time.process_time()
    plan = make_plan(read_scenario(ORCHARD, overrides))
    planned_s, wall_s = time.process_time(), time.perf_counter()
    write_report(plan, page)
    size_mb = page.stat().st_size / 1e6
    return (
        f"{plan.mote_count:,} motes: {size_mb:.2f} MB{' OVER' * (size_mb > LIMIT_MB)}, "
        f"{time.perf_counter() - wall_s:.1f} s wall, {time.process_time() - planned_s:.1f} s CPU; "
        f"baseline, planning it: {planned_s - start_s:.1f} s CPU"
    )


if __name__ == "__main__":
    # The first plan compiles the fast engine, for each MAC.
    for link in ({"mac": "slotted"}, LARGE["link"]):
        make_plan(read_scenario(ORCHARD, {"link": link}))
    with tempfile.TemporaryDirectory() as folder:
        for overrides in ({}, LARGE):
            print(measure(overrides, Path(folder) / "report.html"), flush=True)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")
