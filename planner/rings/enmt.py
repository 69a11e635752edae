"""ENMT: a beam search for one transmission range a ring."""

import numpy as np

from ..arrays import Floats, Ints
from .model import RingModel, Route, per_mote


def enmt(model: RingModel, motes: Floats, reports: Floats) -> Route:
    """Grow range lists from the sink outward, scoring each on the rings it covers so far.

    A list survives if its lifetime is within `method.band` of the best (the paper's TIMERANGE)
    and it is among the `method.beam_width` best (MAXCOUNT).
    """
    share = per_mote(np.ones_like(motes), motes)
    # One row a list. Column 0 is the sink, so these are indexed by ring number.
    ends = np.zeros((1, model.ring_count + 1), dtype=np.int64)
    spent_j, relay_j = np.zeros(ends.shape), np.zeros(ends.shape)
    for ring, (send_j, made) in enumerate(zip(model.send_j, reports, strict=True), 1):
        hops = np.flatnonzero(np.isfinite(send_j))[: None if motes[ring - 1] else 1]
        own_j = made * (send_j[hops] + model.report_j) * share[ring - 1]
        path_j = _path_peaks(ends[:, :ring], spent_j[:, :ring] + made * relay_j[:, :ring])
        others_j = np.maximum(path_j[:, ring - 1 - hops], spent_j.max(axis=1, keepdims=True))
        parent, choice = np.divmod(_survivors(model, np.maximum(others_j, own_j)), len(hops))
        ends, spent_j, relay_j = ends[parent], spent_j[parent], relay_j[parent]
        ends[:, ring] = ring - 1 - hops[choice]
        spent_j[:, ring] = own_j[choice]
        relay_j[:, ring] = (send_j[hops[choice]] + model.costs.receive_j) * share[ring - 1]
        lists, at = np.arange(len(ends)), ends[:, ring]
        while at.any():
            spent_j[lists, at] += made * relay_j[lists, at]
            at = ends[lists, at]
    return model.range_list(np.arange(model.ring_count) - ends[0, 1:])


def _path_peaks(ends: Ints, spent_j: Floats) -> Floats:
    """The most that any ring spends on the path from each ring to the sink, by pointer doubling."""
    while ends.any():
        spent_j = np.maximum(spent_j, np.take_along_axis(spent_j, ends, axis=1))
        ends = np.take_along_axis(ends, ends, axis=1)
    return spent_j


def _survivors(model: RingModel, peak_j: Floats) -> Ints:
    """Flat indices of the lists to keep, best first."""
    drain_j = peak_j.ravel() + model.costs.idle_j
    best = np.argsort(drain_j, kind="stable")[: model.method.beam_width]
    return np.asarray(best[drain_j[best] * (1 - model.method.band) <= drain_j[best[0]]])
