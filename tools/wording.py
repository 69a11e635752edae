"""Quantities as people read them."""

from ..planner.limits import DAYS_PER_YEAR


def days_text(days: float) -> str:
    """A time in days, and in years too once it is more than one."""
    if days >= DAYS_PER_YEAR:
        return f"{days:,.0f} days ({days / DAYS_PER_YEAR:.1f} years)"
    return f"{days:.4g} days"


def power_text(power_w: float) -> str:
    """A power with the prefix that suits it."""
    for prefix, unit_w in (("", 1.0), ("m", 1e-3), ("µ", 1e-6)):
        if power_w >= 0.9995 * unit_w:
            return f"{power_w / unit_w:.3g} {prefix}W"
    return f"{power_w / 1e-9:.3g} nW"
