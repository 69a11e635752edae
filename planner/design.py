"""What every planning method returns: the ring table, before any mote is placed."""

from .record import Record


class Ring(Record):
    """One ring. `range_shares[k]` is the share of its traffic sent k + 1 rings inward.

    `range_level` is the hop with the largest share, and `max_hop_rings` the longest one allowed.
    The area figures are None where there is no area: on a line, or a site known only by links.
    `battery_j` is set only where the method sizes each ring's battery.
    """

    inner_m: float | None
    outer_m: float | None
    density_per_m2: float | None
    motes: int
    wake_probability: float
    range_level: int
    range_shares: tuple[float, ...]
    max_hop_rings: int
    power_w_per_m2: float | None
    power_w_per_mote: float
    battery_j: float | None = None


class Design(Record):
    """A method's answer. Rings run from the sink outward, a line's spacings from the far end."""

    awake_per_m2: float | None
    mote_count: int
    model_lifetime_days: float
    rings: tuple[Ring, ...]
    radius_m: float | None = None
    hop_boundaries_m: tuple[float, ...] | None = None
    routing_gap: float | None = None
    length_m: float | None = None
    spacings_m: tuple[float, ...] | None = None
    warnings: tuple[str, ...] = ()
