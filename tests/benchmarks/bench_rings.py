"""Times the ring methods, beside the same optimum from one plain call to scipy's linprog.

Run: python tests/benchmarks/bench_rings.py
"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.rings import design, fewest_by_linprog, unrounded, wide

LIMIT_S = 2.0
METHODS = [
    ("optimal", None),
    ("equal-energy", None),
    ("equal-energy", "split"),
    ("csrt", None),
    ("power-aware", None),
    ("uniform", "split"),
    ("uniform", "enmt"),
]


def timed(function, *arguments, **keywords):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    result = function(*arguments, **keywords)
    return result, time.perf_counter() - wall_s, time.process_time() - cpu_s


def row(label, wall_s, cpu_s, note=""):
    over = " OVER" if cpu_s > LIMIT_S else ""
    print(f"{label:<58} {wall_s:6.2f} s wall {cpu_s:6.2f} s CPU{over}  {note}", flush=True)


def many_rings(reach, coordination):
    print(f"\n255 rings, hops of up to {reach}, coordination {coordination}")
    for density, routing in METHODS:
        tables = wide(255, reach, density=density, routing=routing)
        tables["traffic"] = {"coordination": coordination}
        found, *times = timed(design, **tables, goal={"lifetime_days": 1})
        name = f"{density}, {routing or 'own routing'}"
        row(f"{name}: fewest motes", *times, f"{found.mote_count:,} {len(found.warnings)} warnings")
        if density == "optimal" and coordination == 1:
            baseline, *times = timed(fewest_by_linprog, 1, **tables)
            row("  baseline: linprog", *times, f"ours/its {unrounded(found).sum() / baseline:.6f}")
        goal = {"motes": found.mote_count}
        row(f"{name}: longest life", *timed(design, **tables, goal=goal)[1:])
        tables["field"]["radius_m"] = None
        goal["lifetime_days"] = 2
        row(f"{name}: largest field", *timed(design, **tables, goal=goal)[1:])


def uniform_node():
    print("\nuniform node selection, which is neither closed-form nor linear")
    for rings in (20, 255):
        found, *times = timed(design, **wide(rings, 4, routing="uniform-node"))
        row(f"{rings} rings", *times, "not settled" if found.warnings else "settled")


def range_lists():
    print("\nexact at 15 rings, beside ENMT")
    thirds = [[a] * 5 + [b] * 5 + [c] * 5 for a, b, c in ((2, 3, 4), (4, 3, 2))]
    for name, limits in (("2 3 4", thirds[0]), ("4 3 2", thirds[1]), *((k, k) for k in (4, 8, 15))):
        for exponent, amp in ((4, 0.001), (2, 10)):
            tables = {
                "field": {"rings": 15, "radius_m": 150},
                "radio": {
                    "max_range_m": 150,
                    "path_loss_exponent": exponent,
                    "amp_pj_per_bit": amp,
                },
            }
            method = {"max_hop_rings": limits}
            best, *times = timed(design, "range-list", **tables, method=method)
            beam = design("range-list", **tables, method=method | {"routing": "enmt"})
            gain = best.model_lifetime_days / beam.model_lifetime_days
            note = f"gap {best.routing_gap:g}, {gain:.3f} of ENMT's life"
            row(f"limits {name}, path loss exponent {exponent}", *times, note)


if __name__ == "__main__":
    design()
    range_lists()
    uniform_node()
    for reach, coordination in ((4, 1.0), (255, 1.0), (4, 0.5)):
        many_rings(reach, coordination)
