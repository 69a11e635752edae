"""Faults that a run can be given."""

import re
from dataclasses import dataclass

from ...planner.plan import Plan
from ..errors import InputError

KINDS = ("dead", "reboot", "stuck-awake", "bad-link")
REBOOT_CYCLES = 100
BAD_LINK_DELIVERY = 0.5
_SPELLING = re.compile(r"(\d+):([a-z-]+)(?:[@:](\d+))?")


@dataclass(frozen=True)
class Fault:
    """What goes wrong with a mote from `cycle` on, counting from the start of the run."""

    mote_id: int
    kind: str
    cycle: int


def parse_fault(text: str, plan: Plan) -> Fault:
    """Read ID:KIND or ID:KIND@CYCLE."""
    match = _SPELLING.fullmatch(text.strip().lower())
    if not match or match[2] not in KINDS:
        raise InputError(
            f"--fault {text} is not understood. Write ID:KIND or ID:KIND@CYCLE, "
            f"where KIND is one of {', '.join(KINDS)}."
        )
    # A mote that rebooted before it had started would show nothing.
    default_cycle = REBOOT_CYCLES // 4 if match[2] == "reboot" else 0
    fault = Fault(int(match[1]), match[2], int(match[3] or default_cycle))
    if fault.mote_id > len(plan.motes):
        raise InputError(f"--fault {text}: the plan's motes are 0 to {len(plan.motes)}. Use one.")
    if plan.schedule is None and fault.kind in ("stuck-awake", "bad-link"):
        raise InputError(
            f'--fault {text} would change nothing: under mac = "ideal" listening is free and '
            'no frame is lost. Plan with mac = "slotted".'
        )
    return fault
