"""The largest network that Ringwake plans."""

MAX_MOTES = 60_000
MAX_RINGS = 255
MAX_CANDIDATES = 32
SECONDS_PER_DAY = 86_400.0
DAYS_PER_YEAR = 365.25
