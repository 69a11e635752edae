"""The protocol's one exception."""


class FormatError(ValueError):
    """Some bytes are not what they should be. The message says how, and what to do."""
