"""Judging a running network against its plan."""

from .validating import validate
from .verdict import Comparison, Finding, MoteVerdict, RingVerdict, Verdict

__all__ = ["Comparison", "Finding", "MoteVerdict", "RingVerdict", "Verdict", "validate"]
