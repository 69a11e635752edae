"""What a port provides: a radio that `Runner` can drive."""

from ..image import Image
from ..link import ENVELOPE_BYTES, SLOTTED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class Radio(Protocol):
        """Starts asleep. An exception from any method restarts the board."""

        max_frame_bytes: int

        def airtime_us(self, frame_bytes: int) -> int:
            """How long a frame is on the air."""

        def listen(self) -> None:
            """Receive from now on. Called again while receiving, it must lose nothing."""

        def poll(self) -> bytes | None:
            """A frame that has ended, GARBLED for a failed checksum, or None. Never waits."""

        def prepare(self, frame: bytes, centi_dbm: int) -> None:
            """Do all the slow work of sending, even if asleep."""

        def send(self) -> None:
            """Put the prepared frame on the air at once, and return when it has ended."""

        def sleep(self) -> None:
            """Draw as little as possible, whatever the radio was doing."""


# Plans for radios that are driven from C allow less, and Python cannot keep up with them.
_LEAST_TURNAROUND_US = 2000


def misfit(radio: "Radio", image: Image) -> str:
    """Why an image cannot work with this radio, or nothing."""
    timing = image.timing
    if timing.mac != SLOTTED:
        return 'mac = "ideal" is for emulation only; plan with "slotted"'
    fits = timing.turnaround_us >= _LEAST_TURNAROUND_US
    fits = fits and timing.max_frame_bytes <= radio.max_frame_bytes
    for frame_bytes in (ENVELOPE_BYTES, timing.max_frame_bytes):
        planned_us = (frame_bytes + timing.overhead_bytes) * timing.byte_ns // 1000
        fits = fits and 2 * abs(radio.airtime_us(frame_bytes) - planned_us) <= timing.guard_us
    return "" if fits else "the plan's radio.profile does not match this board's radio settings"
