"""Sleeping, sending and hearing authentic frames, as generators that yield the board's actions."""

from struct import pack, unpack_from

from . import radio_layout as layout
from .auth import Signer
from .board import GARBLED, LISTEN, SEND, SLEEP
from .clock import Clock
from .image import Image
from .meter import REJECTED, Meter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeVar

    Action = tuple[int, int, bytes | None]
    Result = TypeVar("Result")
    Steps = Generator[Action, bytes | None, Result]

SLOTTED = 0
ANYONE = -1
ENVELOPE_BYTES = layout.FRAME_HEADER_SIZE + layout.TAG_BYTES
# Well inside the 537 s that a board's wrapping microsecond ticks can measure.
LONGEST_WAIT_US = 240_000_000
_BODY_BYTES = {
    layout.FRAME_KIND_BEACON: layout.BEACON_SIZE,
    layout.FRAME_KIND_REQUEST: layout.REQUEST_SIZE,
    layout.FRAME_KIND_JOIN: layout.JOIN_SIZE,
    layout.FRAME_KIND_REPORTS: layout.BATCH_SIZE,
    layout.FRAME_KIND_TELEMETRY: layout.BATCH_SIZE,
    layout.FRAME_KIND_ACK: layout.ACK_SIZE,
    layout.FRAME_KIND_DONE: 0,
}
_ANSWERS = (layout.FRAME_KIND_REQUEST, layout.FRAME_KIND_JOIN, layout.FRAME_KIND_ACK)


class Link:
    """One mote's use of its radio. After `hear`, the attributes describe the frame heard."""

    def __init__(self, image: Image, key: bytes, clock: Clock, meter: Meter) -> None:
        self._image, self._clock, self._meter = image, clock, meter
        self._signer = Signer(key)
        self._mote_id = image.identity.mote_id
        self._timing = image.timing
        self.is_timed = image.timing.mac == SLOTTED
        self.kind = self.source = self.cycle = self.time_us = 0
        self.body = self.tag = self._sent_tag = self._last_tag = b""
        self.garbled = False
        self._newest_us = -1

    def frame_us(self, body_bytes: int) -> int:
        """The time from deciding to send a frame to its end."""
        timing = self._timing
        air_bytes = body_bytes + ENVELOPE_BYTES + timing.overhead_bytes
        return timing.turnaround_us + air_bytes * timing.byte_ns // 1000

    def sleep_until(self, time_us: int) -> "Steps[None]":
        """Sleep, and go back to sleep if woken early."""
        clock = self._clock
        while clock.now_us < time_us:
            yield SLEEP, min(clock.ticks_until(time_us), LONGEST_WAIT_US), None

    def ready_at(self, time_us: int) -> "Steps[None]":
        """Have the radio on at `time_us`, and off for as much of the wait as possible."""
        clock = self._clock
        # The clock's rounding may leave a microsecond over, which is not worth another sleep.
        while clock.now_us < time_us - self._timing.wake_us - 2:
            wait_us = clock.ticks_until(time_us - self._timing.wake_us)
            yield SLEEP, min(wait_us, LONGEST_WAIT_US), None
        while clock.now_us < time_us - 1:
            yield LISTEN, clock.ticks_until(time_us), None

    def send(
        self, kind: int, destination: int, level_row: int, body: bytes, answers: bytes = b""
    ) -> "Steps[None]":
        """Send a frame. `answers` is the tag of the frame that it replies to."""
        clock, timing = self._clock, self._timing
        takes_us = self.frame_us(len(body))
        end_us = max(0, clock.now_us + takes_us) & 0xFFFFFFFF
        header = (kind, self._mote_id, destination, clock.cycle, end_us)
        frame = pack(layout.FRAME_HEADER_FORMAT, *header) + body
        self._sent_tag = self._signer.tag(frame + answers)
        if self.is_timed:
            self._meter.sent(level_row, len(frame) + layout.TAG_BYTES + timing.overhead_bytes)
            self._meter.listen_us -= takes_us - timing.turnaround_us
        yield SEND, self._image.levels[level_row].level, frame + self._sent_tag

    def expect_new_sender(self) -> None:
        """Stop comparing times with the last frame's: another mote's clock may be behind it."""
        self._newest_us = -1

    def hear(
        self, until_us: int, kinds: tuple[int, ...], source: int, guard_us: int
    ) -> "Steps[bool]":
        """Listen for an authentic frame of one of these kinds, meant for this mote.

        An answer is fresh because its tag covers the last frame sent. Any other frame must bear
        a time within `guard_us` of the clock; a negative guard waives that.
        """
        clock = self._clock
        while clock.now_us < until_us:
            frame = yield LISTEN, min(clock.ticks_until(until_us), LONGEST_WAIT_US), None
            if frame == GARBLED:
                self.garbled = True
            elif frame is not None and self._accept(frame, kinds, source, guard_us):
                return True
        return False

    def reject(self) -> bool:
        """Count a frame as forged, stale or malformed."""
        self._meter.count(REJECTED)
        return False

    def _accept(self, frame: bytes, kinds: tuple[int, ...], wanted: int, guard_us: int) -> bool:
        if len(frame) < ENVELOPE_BYTES or frame[0] not in _BODY_BYTES:
            return self.reject()
        kind, source, destination, cycle, time_us = unpack_from(layout.FRAME_HEADER_FORMAT, frame)
        for_me = destination in (self._mote_id, layout.EVERYONE)
        if kind not in kinds or not for_me or wanted not in (ANYONE, source):
            return False
        signed, tag = frame[: -layout.TAG_BYTES], frame[-layout.TAG_BYTES :]
        answers = self._sent_tag if kind in _ANSWERS else b""
        too_short = len(frame) < ENVELOPE_BYTES + _BODY_BYTES[kind]
        if too_short or tag == self._last_tag or not self._signer.verifies(signed + answers, tag):
            return self.reject()
        if not answers and guard_us >= 0:
            if time_us < self._newest_us or abs(self._clock.lead_us(cycle, time_us)) > guard_us:
                return self.reject()
            self._newest_us = time_us
        self.kind, self.source, self.cycle, self.time_us = kind, source, cycle, time_us
        self.body, self.tag = signed[layout.FRAME_HEADER_SIZE :], tag
        if kind != layout.FRAME_KIND_ACK:
            self._last_tag = tag
        return True
