"""The scenario's [method] table."""

from typing import Annotated, Literal

from pydantic import Field

from .table import Count, Fraction, Positive, Table

Density = Literal["optimal", "equal-energy", "csrt", "power-aware", "uniform"]
Routing = Literal["uniform-ring", "uniform-node", "enmt", "exact", "split", "max", "same"]
Spacing = Literal["greedy", "ideal", "hie", "uniform"]


class Method(Table):
    """How to plan, and how the motes then behave."""

    density: Density = "optimal"
    routing: Routing | tuple[tuple[Fraction, ...], ...] | None = None
    max_hop_rings: Count | tuple[Count, ...] | None = None
    spacing: Spacing = "greedy"
    placement: Literal["even", "random"] = "even"
    wake: Literal["rota", "random"] = "rota"
    next_hop: Literal["price", "ring"] = "price"
    band: Fraction = 0.9
    beam_width: Count = 200
    time_limit_s: Positive = 10.0
    angle_deg: Annotated[float, Field(ge=0, lt=180, strict=True)] = 0.0
    supply: Literal["motes", "battery"] = "motes"
