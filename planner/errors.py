"""The planner's one exception."""


class PlanError(ValueError):
    """A scenario cannot be planned. The message names the key, the cause and the way out."""
