"""The scenario's [field.read] table."""

from .table import Table


class ReadOptions(Table):
    """Settles what a position or link file leaves ambiguous."""

    encoding: str | None = None
