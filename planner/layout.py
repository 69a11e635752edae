"""Placed motes and the links between them, as arrays indexed by mote id. The sink is mote 0."""

from dataclasses import dataclass

from .arrays import Floats, Ints


@dataclass(frozen=True)
class Links:
    """Directed links, sorted by source. None starts at the sink.

    `delivery` and `return_delivery` are the measured shares of frames that arrive each way,
    and 1 under the distance model. `distance_m` is NaN without positions.
    """

    source: Ints
    destination: Ints
    distance_m: Floats
    level: Ints
    delivery: Floats
    return_delivery: Floats


@dataclass(frozen=True)
class Layout:
    """Where each mote is and what it does. The sink is in ring 0 and makes no reports.

    `position_m` has the columns x, y and z, which are NaN without positions. An awake mote makes
    `reports_per_wake` reports a cycle on average: 1, except on a line. `battery_j` is usable
    energy. `measured` holds every measured pair, usable or not and from the sink too, as the
    arrays (source, destination, delivery).
    """

    names: tuple[str, ...]
    position_m: Floats
    ring: Ints
    wake_probability: Floats
    reports_per_wake: Floats
    battery_j: Floats
    measured: tuple[Ints, Ints, Floats] | None = None
