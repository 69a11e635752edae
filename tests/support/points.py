"""Layouts built straight from points, for tests of what comes after placement."""

import numpy as np

from ringwake.planner.layout import Layout


def layout_of(points, *, ring_m=1e9, battery_j=1.0, wake_probability=1.0, measured=None):
    """Motes at these (x, y) or (x, y, z), around a sink at the origin."""
    points = np.asarray(points, dtype=float)
    count = len(points)
    position_m = np.zeros((count + 1, 3))
    position_m[1:, : points.shape[1]] = points
    ring = np.maximum(np.ceil(np.hypot(*position_m[1:, :2].T) / ring_m), 1).astype(np.int64)
    if measured is not None:
        source, destination, delivery = zip(*measured, strict=True)
        measured = (np.array(source), np.array(destination), np.array(delivery, dtype=float))
    return Layout(
        names=("sink", *(f"m{k}" for k in range(1, count + 1))),
        position_m=position_m,
        ring=np.append(0, ring),
        wake_probability=np.append(1.0, np.broadcast_to(wake_probability, count)),
        reports_per_wake=np.append(0.0, np.ones(count)),
        battery_j=np.append(np.inf, np.broadcast_to(battery_j, count)),
        measured=measured,
    )


def disk_points(count, radius_m, seed=0):
    """Points drawn uniformly from a disk."""
    random = np.random.default_rng(seed)
    radius, angle = radius_m * np.sqrt(random.random(count)), 2 * np.pi * random.random(count)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
