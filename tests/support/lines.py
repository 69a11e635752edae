"""Line designs, and checks on them that share no code with the line methods."""

import numpy as np
from scipy.optimize import linprog, minimize

from ringwake.planner.lines.design import design_line
from ringwake.planner.lines.placement import place_line

from .scenarios import costs_of, scenario

SPACINGS = ("uniform", "greedy", "hie", "ideal")
ELECTRONICS = {"tx_nj_per_bit": 45, "rx_nj_per_bit": 135, "sense_nj_per_bit": 50}
CC2420 = {"profile": "cc2420", "max_range_m": 150} | dict.fromkeys(
    ("tx_nj_per_bit", "rx_nj_per_bit", "amp_pj_per_bit", "path_loss_exponent")
)


def line(spacing="greedy", length_m=None, motes=None, days=None, **tables):
    """The pipeline scenario with this goal. At 125 days it is the paper's C = 1."""
    tables["field"] = {"length_m": length_m, **tables.get("field", {})}
    tables["method"] = {"spacing": spacing, **tables.get("method", {})}
    return scenario("line", goal={"motes": motes, "lifetime_days": days}, **tables)


def design(*arguments, **keywords):
    chosen = line(*arguments, **keywords)
    return design_line(chosen, costs_of(chosen))


def placed(*arguments, **keywords):
    chosen = line(*arguments, **keywords)
    costs = costs_of(chosen)
    found = design_line(chosen, costs)
    return found, place_line(found, chosen, costs), costs


def ring_lives_days(found, layout, costs, compression=1.0):
    """Each mote's life on a plain line, with reports sent on by its ring's shares."""
    heard, lives = np.zeros(len(layout.names)), []
    for mote in range(found.mote_count, 0, -1):
        made = layout.reports_per_wake[mote]
        spent_j = (
            costs.idle_j + costs.awake_j + made * costs.sense_j + heard[mote] * costs.receive_j
        )
        for hop, share in enumerate(found.rings[mote - 1].range_shares, 1):
            sent = share * compression * (made + heard[mote])
            spent_j += sent * costs.send_j(
                layout.position_m[mote, 0] - layout.position_m[mote - hop, 0]
            )
            heard[mote - hop] += sent
        lives.append(layout.battery_j[mote] / spent_j * costs.cycle_s / 86_400)
    return np.array(lives[::-1])


def best_routed_days(found, layout, costs):
    """The longest life that any flows give the placed motes, within range and the hop limits."""
    apart_m = np.linalg.norm(layout.position_m[:, None] - layout.position_m, axis=2)
    limits = np.array([0] + [ring.max_hop_rings for ring in found.rings])[layout.ring]
    allowed = np.isfinite(costs.send_j(apart_m)) & ((layout.ring - limits)[:, None] <= layout.ring)
    source, target = np.nonzero(allowed & (apart_m > 0) & (layout.ring > 0)[:, None])
    motes = np.arange(1, len(layout.names))[:, None]
    leaving, arriving = 1.0 * (motes == source), 1.0 * (motes == target)
    budget_j = layout.battery_j[1:] * costs.cycle_s / (found.model_lifetime_days * 86_400)
    spent_j = leaving * costs.send_j(apart_m[source, target]) + arriving * costs.receive_j
    made = layout.reports_per_wake[1:]
    solved = linprog(
        np.append(np.zeros(len(source)), 1),
        A_ub=np.column_stack([spent_j / budget_j[:, None], -np.ones(len(made))]),
        b_ub=-(costs.idle_j + costs.awake_j + made * costs.sense_j) / budget_j,
        A_eq=np.column_stack([leaving - arriving, np.zeros(len(made))]),
        b_eq=made,
    )
    return found.model_lifetime_days / solved.fun


def greedy_recurrence(nodes, capacity=1.0, compression=1.0):
    """The paper's eq. 10 with D = 1 and γ = 4."""
    spacings, load = [1.0], 0.0
    for _ in range(nodes - 1):
        load = compression * (load + spacings[-1])
        spacings.append(min(1.0, (capacity / load) ** 0.25))
    return np.array(spacings)


def ideal_by_slsqp(nodes, capacity=1.0):
    """The length from the paper's eqs. 2 to 4, by a general solver."""

    def spare(spacings):
        return (nodes - 1) * capacity - np.cumsum(spacings)[:-1] @ spacings[1:] ** 4

    start = greedy_recurrence(nodes, capacity)
    return _longest(start, nodes, [{"type": "ineq", "fun": spare}])


def hie_by_slsqp(nodes, capacity=1.0, longest_hop=None):
    """The length from the paper's eqs. 5 to 9, by a general solver."""
    source, target = np.triu_indices(nodes, 1)
    near = target - source <= (longest_hop or nodes)
    source, target = source[near], target[near]

    def balance(values):
        spacings, flows = values[:nodes], values[nodes:]
        return (np.bincount(source, flows, nodes) - np.bincount(target, flows) - spacings)[:-1]

    def spare(values):
        positions, flows = np.cumsum(values[:nodes]), values[nodes:]
        return capacity - np.bincount(source, flows * (positions[target] - positions[source]) ** 4)

    spacings = greedy_recurrence(nodes, capacity)
    start = np.append(spacings, np.cumsum(spacings)[source] * (target == source + 1))
    return _longest(start, nodes, [{"type": "eq", "fun": balance}, {"type": "ineq", "fun": spare}])


def _longest(start, nodes, constraints):
    return -minimize(
        lambda values: -values[:nodes].sum(),
        start,
        method="SLSQP",
        bounds=[(0, 1)] * nodes + [(0, None)] * (len(start) - nodes),
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": 500},
    ).fun
