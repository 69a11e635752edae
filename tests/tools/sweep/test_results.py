import io

import pytest
from PIL import Image

from ringwake.tools.sweep.plot import sweep_png
from ringwake.tools.sweep.results import Estimate, Sweep, estimate, summarise
from ringwake.tools.sweep.trial import Run


def test_the_interval_is_students():
    # The deviation is √2.5, and tables give t = 2.776 for four degrees of freedom.
    found, margin = estimate([1, 2, 3, 4, 5]), 2.776 * (2.5 / 5) ** 0.5
    assert (found.low, found.mean, found.high) == pytest.approx(
        (3 - margin, 3, 3 + margin), abs=1e-3
    )
    assert estimate([7]) == Estimate(7, None, None)


def test_a_seed_without_a_plan_is_counted_out_and_named():
    runs = [Run(seed=1, error="cut off"), Run(seed=2, motes=9, lifetime_days=4, bound_days=5)]
    point = summarise((), runs, None)
    assert (point.planned, point.lifetime_days.mean, point.error) == (1, 4, "cut off")


@pytest.mark.filterwarnings("error")
def test_any_name_can_be_plotted():
    runs = [Run(seed=n, motes=9 + n, lifetime_days=4 + n, bound_days=9) for n in (1, 2)]
    names = [r"$\oops{$", "果樹園\x00", "_a" * 200]
    points = tuple(summarise((name, name), runs, None) for name in names)
    sweep = Sweep(" ".join(names), ("radio.profile", "field.positions"), 2, points, 0, ())
    assert Image.open(io.BytesIO(sweep_png(sweep))).format == "PNG"
