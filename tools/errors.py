"""The host's two kinds of failure. Each message gives the cause and a remedy."""


class InputError(ValueError):
    """A file, option or argument is wrong. The command line exits with status 2."""


class MoteError(Exception):
    """A port or a mote failed. The command line exits with status 3."""
