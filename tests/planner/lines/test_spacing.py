"""The four spacings against Liu and Mohapatra's equations, solved here by other means."""

from dataclasses import replace

import numpy as np
import pytest

from ringwake.planner.lines.design import design_line
from ringwake.planner.lines.greedy import closed_form_length
from ringwake.planner.lines.placement import place_line
from support.lines import (
    CC2420,
    ELECTRONICS,
    SPACINGS,
    design,
    greedy_recurrence,
    hie_by_slsqp,
    ideal_by_slsqp,
    line,
    placed,
    ring_lives_days,
)
from support.scenarios import costs_of


@pytest.mark.parametrize(
    ("capacity", "greedy_m", "ideal_m"),
    [(0.4, 2290.923, 2290.992), (1, 2743.925, 2743.954), (2, 3137.690, 3144.017)],
)
def test_fifty_nodes_cover_the_reference_lengths(capacity, greedy_m, ideal_m):
    greedy, hie, ideal = (design(it, motes=49, days=125 / capacity) for it in SPACINGS[1:])
    assert greedy.length_m == pytest.approx(greedy_m, abs=6e-4)
    assert ideal.length_m == pytest.approx(ideal_m, abs=6e-4)
    assert greedy.length_m <= hie.length_m <= ideal.length_m
    assert greedy.spacings_m == pytest.approx(100 * greedy_recurrence(50, capacity))
    assert greedy.model_lifetime_days == 125 / capacity


@pytest.mark.parametrize("capacity", [1, 2, 4])
def test_ideal_and_hie_match_a_general_solver(capacity):
    ideal, hie = (design(it, motes=9, days=125 / capacity) for it in ("ideal", "hie"))
    assert ideal.length_m == pytest.approx(100 * ideal_by_slsqp(10, capacity), rel=1e-7)
    assert hie.length_m == pytest.approx(100 * hie_by_slsqp(10, capacity), rel=3e-5)


def test_hie_spends_the_far_motes_spare_energy_unless_hops_are_limited():
    greedy_m = 100 * greedy_recurrence(10, 4).sum()
    free = design("hie", motes=9, days=125 / 4)
    limited = design("hie", motes=9, days=125 / 4, method={"max_hop_rings": 1})
    assert free.length_m > greedy_m * 1.0001
    assert max(len(ring.range_shares) for ring in free.rings) > 1
    assert limited.length_m == pytest.approx(greedy_m, rel=1e-4)
    assert {ring.range_shares for ring in limited.rings} == {(1.0,)}


def test_even_spacing_is_limited_by_its_last_mote():
    assert design("uniform", motes=49, days=125).length_m == pytest.approx(5000 / 49**0.2)
    greedy, even = (design(it, motes=1999, days=125).length_m for it in ("greedy", "uniform"))
    assert greedy / even == pytest.approx(1.195, abs=1e-3)


def test_closed_form_is_within_two_thirds_of_a_percent():
    lengths = np.cumsum(greedy_recurrence(10_000))
    errors = [closed_form_length(n, 1, 4) / lengths[n - 1] - 1 for n in range(5, 10_001)]
    assert 0.001 < np.abs(errors).max() < 0.0065
    assert closed_form_length(50, 32, 4) == pytest.approx(2 * closed_form_length(50, 1, 4))


def test_compression_by_a_tenth_gains_the_reference_share():
    plain = design(motes=14, days=125)
    compressed = design(motes=14, days=125, field={"compression": 0.9})
    assert compressed.length_m / plain.length_m == pytest.approx(1.087, abs=5e-4)
    assert compressed.spacings_m == pytest.approx(100 * greedy_recurrence(15, compression=0.9))
    assert "emulated lifetime is without it" in compressed.warnings[0]
    assert not plain.warnings


def test_greedy_narrows_the_spacing_when_a_motes_own_data_is_too_dear():
    tables = {"radio": ELECTRONICS, "field": {"compression": 0.5}}
    greedy, even = (design(it, 400, 12, **tables) for it in ("greedy", "uniform"))
    assert greedy.model_lifetime_days >= even.model_lifetime_days * (1 - 1e-9)


CASES = {
    "amplifier": {},
    "electronics": {"radio": ELECTRONICS},
    "no amplifier": {"radio": ELECTRONICS | {"amp_pj_per_bit": 0}},
    "levels": {"radio": CC2420},
    "short range": {"radio": CC2420 | {"max_range_m": 70}},
    "compression": {"radio": ELECTRONICS, "field": {"compression": 0.8}},
    "uneven": {"field": {"data_density": [[150, 6], [300, 0.2]]}},
    "one report": {"radio": ELECTRONICS, "traffic": {"bytes_per_m": None}},
    "tiny costs": {"radio": {"amp_pj_per_bit": 1e-12}},
}


@pytest.mark.parametrize("case", CASES)
def test_a_forward_count_of_the_energy_gives_each_lifetime_in_order(case):
    lifetimes = []
    for spacing in SPACINGS:
        chosen = line(spacing, 600, 11, **CASES[case])
        costs = costs_of(chosen)
        if case in ("levels", "one report"):
            costs = replace(costs, awake_j=3e-5, idle_j=1e-5, send_extra_j=2e-6)
        found = design_line(chosen, costs)
        layout = place_line(found, chosen, costs)
        lives = ring_lives_days(found, layout, costs, chosen.field.compression)
        assert lives.min() == pytest.approx(found.model_lifetime_days, rel=1e-6)
        assert layout.battery_j[1:].mean() == pytest.approx(costs.battery_j)
        assert sum(found.spacings_m) == pytest.approx(600)
        assert max(found.spacings_m) <= min(100, costs.radio.max_range_m) * (1 + 1e-9)
        assert len(found.spacings_m) == found.mote_count + 1
        lifetimes.append(found.model_lifetime_days)
    assert np.all(np.diff(np.log(lifetimes)) > -1e-9)


def test_greedy_drains_evenly_under_uneven_data():
    steps = {"data_density": [[400, 5], [700, 1]]}
    found, layout, costs = placed(motes=29, days=125, field=steps)
    assert ring_lives_days(found, layout, costs) == pytest.approx(125)
    gathered_m = found.length_m - found.spacings_m[-1] + 4 * 300
    assert layout.reports_per_wake.sum() == pytest.approx(gathered_m / 16)


def test_ideal_sizes_every_battery_to_die_together():
    found, layout, costs = placed("ideal", 900, 14, radio=ELECTRONICS)
    assert ring_lives_days(found, layout, costs) == pytest.approx(found.model_lifetime_days)
    assert [ring.battery_j for ring in found.rings] == pytest.approx(layout.battery_j[1:])
