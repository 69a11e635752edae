"""Planning a grid of scenarios in parallel."""
