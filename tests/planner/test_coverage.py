import numpy as np
import pytest
from scipy.spatial import KDTree

from ringwake.planner.coverage import awake_per_m2
from ringwake.planner.errors import PlanError
from ringwake.planner.scenario import Coverage


def test_a_given_density_is_taken_as_it_is():
    assert awake_per_m2(Coverage(awake_per_m2=0.25)) == 0.25


@pytest.mark.parametrize(
    ("formula", "expected"), [("derived", 0.00875015), ("printed", 0.00437507)]
)
def test_reference_values(formula, expected):
    coverage = Coverage(variance=1.0, correlation_m=50.0, max_error=0.2, formula=formula)
    assert awake_per_m2(coverage) == pytest.approx(expected, rel=2e-6)


@pytest.mark.parametrize("max_error", [0.1, 1.0, 2.5])
def test_monte_carlo_error_at_the_derived_density_is_the_limit(max_error):
    density = awake_per_m2(Coverage(variance=3.0, correlation_m=2.0, max_error=max_error))
    rng, side_m = np.random.default_rng(1), np.sqrt(40_000 / density)
    motes = KDTree(rng.random((40_000, 2)) * side_m, boxsize=side_m)
    distance_m, _ = motes.query(rng.random((40_000, 2)) * side_m)
    error = 2 * 3.0 * (1 - np.exp(-distance_m / 2.0))
    assert error.mean() == pytest.approx(max_error, rel=0.01)


def test_a_tiny_error_follows_the_mean_distance_to_the_nearest_mote():
    # The error tends to 2·distance/correlation, and the mean distance is 1/(2·sqrt(λ)).
    coverage = Coverage(variance=1.0, correlation_m=10.0, max_error=1e-9)
    assert awake_per_m2(coverage) == pytest.approx(1e16, rel=1e-6)


def test_an_absurd_error_limit_is_refused():
    with pytest.raises(PlanError, match="no practical density"):
        awake_per_m2(Coverage(variance=1.0, correlation_m=10.0, max_error=1e-300))
