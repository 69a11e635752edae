"""Scenario in, plan out: no ports and no printing."""
