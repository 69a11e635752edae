"""A link's default settings, apart from the code so that `--help` need not load pyserial."""

BAUD = 115_200
# A board that resets when its port opens can take 2 s to listen.
TIMEOUT_S = 5.0
