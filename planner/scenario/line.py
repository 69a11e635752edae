"""The scenario's [field] table for a line."""

from typing import Literal

from .table import Positive, Table


class LineField(Table):
    """Motes in a row, with the sink at one end."""

    shape: Literal["line"]
    max_spacing_m: Positive
    length_m: Positive | None = None
