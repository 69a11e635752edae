"""The lifetime bound as one plain linear program, sharing no code with the planner's."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist


def plain_links(layout, radio, hop_limits):
    """(source, destination, joules a bit) of every link of the distance model."""
    distance_m = cdist(layout.position_m, layout.position_m)
    j_per_bit = np.full(distance_m.shape, np.inf)
    for level in radio.levels:
        reaches = distance_m <= level.reach_m
        j_per_bit[reaches] = np.minimum(j_per_bit[reaches], level.j_per_bit)
    inward = layout.ring[:, None] - layout.ring
    linked = np.isfinite(j_per_bit) & (inward <= np.array(hop_limits)[layout.ring - 1, None])
    linked[0] = False
    np.fill_diagonal(linked, False)
    return *np.nonzero(linked), j_per_bit[linked]


def plain_bound_days(layout, costs, hop_limits, method="highs"):
    """Maximise the cycles, with each link's variable the reports that it carries in all of them."""
    source, destination, j_per_bit = plain_links(layout, costs.radio, hop_limits)
    shape, link = (len(layout.names), len(source) + 1), np.arange(len(source))
    motes = np.arange(shape[0])
    places = (np.r_[source, destination, motes], np.r_[link, link, np.full(shape[0], len(link))])
    reports = layout.wake_probability * layout.reports_per_wake
    ones = np.ones(len(link))
    balance = coo_array((np.r_[ones, -ones, -reports], places), shape).tocsr()[1:]
    send_j = costs.send_bits * j_per_bit + costs.send_extra_j
    fixed_j = costs.idle_j + layout.wake_probability * costs.awake_j + reports * costs.sense_j
    unit_j = send_j.mean()
    spent = np.r_[send_j, ones * costs.receive_j, fixed_j] / unit_j
    result = linprog(
        np.r_[0 * ones, -1],
        A_ub=coo_array((spent, places), shape).tocsr()[1:],
        b_ub=layout.battery_j[1:] / unit_j,
        A_eq=balance,
        b_eq=np.zeros(shape[0] - 1),
        method=method,
    )
    assert result.success, result.message
    return result.x[-1] * costs.cycle_s / 86_400
