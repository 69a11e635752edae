"""Judging a running network against its plan."""
