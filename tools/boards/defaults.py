"""Default settings for boards, apart from the code so that `--help` need not load it."""

# A board compiles the runtime at every start, which takes seconds.
START_S = 20.0
