"""Times the line methods, beside the paper's equations solved plainly or by scipy's SLSQP.

Run: python tests/benchmarks/bench_lines.py
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.lines import (
    CC2420,
    ELECTRONICS,
    design,
    greedy_recurrence,
    hie_by_slsqp,
    ideal_by_slsqp,
)

LIMIT_S = 10.0
SIZES = {"greedy": 10_000, "ideal": 1_000, "hie": 50}
# The baselines solve the paper's case alone. SLSQP is dense, so it gets smaller problems.
BASELINES = (
    ("greedy", "eq. 10 in a loop", 10_000, lambda nodes: greedy_recurrence(nodes, 2).sum()),
    ("ideal", "SLSQP", 200, lambda nodes: ideal_by_slsqp(nodes, 2)),
    ("hie", "SLSQP, hops of up to 3", 50, lambda nodes: hie_by_slsqp(nodes, 2, 3)),
)


def measure(label, function, *arguments, **keywords):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = function(*arguments, **keywords)
    wall_s, cpu_s = time.perf_counter() - wall_s, time.process_time() - cpu_s
    over = " OVER" if cpu_s > LIMIT_S else ""
    print(f"{label:<52} {wall_s:6.2f} s wall {cpu_s:6.2f} s CPU{over}", flush=True)
    return result


def three_goals(spacing, motes, name, radio):
    label, length_m = f"{spacing}, {motes:,} motes, {name}", 55.0 * motes
    days = measure(f"{label}: longest life", design, spacing, length_m, motes, radio=radio)
    days = days.model_lifetime_days
    measure(f"{label}: longest line", design, spacing, motes=motes, days=days, radio=radio)
    measure(f"{label}: fewest motes", design, spacing, length_m, days=days, radio=radio)


if __name__ == "__main__":
    design("hie", 500)
    for spacing, name, motes, baseline in BASELINES:
        ours = measure(
            f"{spacing}, {motes:,} motes, C = 2", design, spacing, motes=motes, days=62.5
        )
        length_m = 100 * measure(f"  baseline: {name}", baseline, motes + 1)
        print(f"  our length over its length: {ours.length_m / length_m:.6f}")
    for spacing, motes in SIZES.items():
        print()
        for name, radio in (("amplifier", {}), ("electronics", ELECTRONICS), ("CC2420", CC2420)):
            three_goals(spacing, motes, name, radio)
