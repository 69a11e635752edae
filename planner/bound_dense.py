"""Cheapest paths over every link in range, for networks whose links are too many to store."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .arrays import Floats
from .bound_program import Paths, Program, send_costs_j
from .bound_solver import Guess
from .costs import Costs, level_for
from .layout import Layout
from .links import distances_m, lowest_rings, reach_m


def paths_in_range(
    layout: Layout, costs: Costs, hop_limits: Sequence[int], weights: Floats
) -> Paths:
    """Dijkstra's algorithm, working out each settled mote's links and then forgetting them."""
    # Sorted along the longest axis, a mote's neighbours lie within one slice.
    axis = int(np.ptp(layout.position_m, axis=0).argmax())
    order = np.argsort(layout.position_m[:, axis], kind="stable")
    coordinates = np.ascontiguousarray(layout.position_m[order].T)
    ring, weights = layout.ring[order], weights[order]
    lowest = lowest_rings(layout, hop_limits)[order]
    range_m = reach_m(costs.radio)
    starts = np.searchsorted(coordinates[axis], coordinates[axis] - range_m)
    stops = np.searchsorted(coordinates[axis], coordinates[axis] + range_m, "right")
    reaches_m = np.array([level.reach_m for level in costs.radio.levels])
    limits_m2 = (reaches_m * (range_m / reaches_m[-1])) ** 2
    send_j = send_costs_j(costs)[level_for(costs.radio, reaches_m)]

    price, parent = np.zeros(len(order)), np.full(len(order), -1)
    queue = np.where(order == 0, 0.0, np.inf)
    # An offer can only interest a mote if it is below this. Settled motes take none.
    asking = np.full(len(order), np.inf)
    while np.isfinite(queue[mote := queue.argmin()]):
        price[mote], queue[mote], asking[mote] = queue[mote], np.inf, -np.inf
        offer = price[mote] + weights[mote] * costs.receive_j
        near = starts[mote] + np.flatnonzero(asking[starts[mote] : stops[mote]] > offer)
        squares_m2 = sum((along[near] - along[mote]) ** 2 for along in coordinates)
        linked = np.flatnonzero((squares_m2 <= limits_m2[-1]) & (lowest[near] <= ring[mote]))
        near, level = near[linked], np.searchsorted(limits_m2, np.take(squares_m2, linked))
        total = offer + weights[near] * send_j[level]
        better = total < queue[near]
        near, total = near[better], total[better]
        queue[near], parent[near] = total, order[mote]
        asking[near] = total - weights[near] * send_j[0]
    by_id = np.argsort(order)
    return Paths(price[by_id], parent[by_id])


def add_paths(
    program: Program, guess: Guess, layout: Layout, costs: Costs, paths: Paths
) -> tuple[Program, Guess]:
    """The program with the links of these paths added, and the guess with no flow on them."""
    source = np.flatnonzero(paths.parent >= 0)
    keys = source * program.mote_count + paths.parent[source]
    places = np.searchsorted(program.keys, keys)
    new = places == np.searchsorted(program.keys, keys, "right")
    source, places = source[new], places[new]
    destination = paths.parent[source]
    level = level_for(costs.radio, distances_m(layout, source, destination))
    grown = replace(
        program,
        source=np.insert(program.source, places, source),
        destination=np.insert(program.destination, places, destination),
        send_j=np.insert(program.send_j, places, send_costs_j(costs)[level]),
    )
    return grown, replace(guess, flow=np.insert(guess.flow, places, 0.0))
