"""The queues, and moving their entries over one link in acknowledged batches."""

from . import radio_layout as layout
from .clock import WRAP_MASK, Clock
from .fifo import Fifo
from .image import Image
from .image_layout import Candidate
from .link import ENVELOPE_BYTES, Link
from .meter import MISSES, TRIES, Meter
from .sink import Sink
from .telemetry_layout import LEVEL_BITS_SIZE, TELEMETRY_SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .link import Steps

BATCH_KINDS = (layout.FRAME_KIND_REPORTS, layout.FRAME_KIND_TELEMETRY)
_ACK = (layout.FRAME_KIND_ACK,)


class Carrier:
    """An entry leaves a queue only once the next hop has acknowledged taking it."""

    def __init__(
        self, image: Image, clock: Clock, meter: Meter, link: Link, sink: Sink | None
    ) -> None:
        self._image, self._clock, self._meter, self._link = image, clock, meter, link
        self._sink = sink
        duty = image.duty
        self.reports = Fifo(layout.REPORT_SIZE + duty.report_bytes, duty.queue_reports)
        record_bytes = TELEMETRY_SIZE + LEVEL_BITS_SIZE * duty.telemetry_levels
        self.telemetry = Fifo(record_bytes, duty.queue_telemetry)
        self.hops = 0
        self._sequence = 0
        self._last_batch = (-1, -1, -1)
        self._last_accepted = 0
        self._room_bytes = image.timing.max_frame_bytes - ENVELOPE_BYTES - layout.BATCH_SIZE
        self._ack_wait_us = link.frame_us(layout.ACK_SIZE) + image.timing.guard_us
        self.exchange_us = link.frame_us(layout.BATCH_SIZE + self._room_bytes) + self._ack_wait_us

    def has_room(self) -> bool:
        """Whether another mote's report would be taken. Room is kept for this mote's own."""
        return self.reports.count + self._image.duty.most_reports < self.reports.capacity

    def send_all(self, to: Candidate, until_us: int) -> "Steps[bool]":
        """Send what is queued, until refused or out of time. False if `to` stopped answering."""
        for kind in (layout.FRAME_KIND_TELEMETRY, layout.FRAME_KIND_REPORTS):
            queue = self._queue(kind)
            while queue.count:
                if self._clock.now_us + self.exchange_us > until_us:
                    return True
                count = min(queue.count, max(1, self._room_bytes // queue.entry_bytes), 255)
                accepted = yield from self._send_batch(to, kind, queue.peek(count), until_us)
                if accepted < 0:
                    return False
                accepted = min(accepted, count)
                queue.drop(accepted)
                if kind == layout.FRAME_KIND_REPORTS and not self._link.is_timed:
                    self._meter.sent(to.level_row, accepted * self._image.duty.report_bytes)
                if accepted < count:
                    break
        return True

    def take_batch(self) -> "Steps[None]":
        """Take what fits of the batch just heard, and acknowledge it. A repeat is taken once."""
        link = self._link
        entries = link.body[layout.BATCH_SIZE :]
        if len(entries) % self._queue(link.kind).entry_bytes:
            link.reject()
            return
        batch = (link.source, link.cycle, link.body[0])
        if batch != self._last_batch:
            self._last_batch, self._last_accepted = batch, self._take(link.kind, entries)
        answer = bytes((self._last_accepted,))
        level_row = self._image.timing.answer_level
        yield from link.send(layout.FRAME_KIND_ACK, link.source, level_row, answer, link.tag)

    def _queue(self, kind: int) -> Fifo:
        return self.reports if kind == layout.FRAME_KIND_REPORTS else self.telemetry

    def _send_batch(self, to: Candidate, kind: int, entries: bytes, until_us: int) -> "Steps[int]":
        link, clock = self._link, self._clock
        self._sequence = (self._sequence + 1) & 0xFF
        body = bytes((self._sequence,)) + entries
        for _ in range(self._image.timing.tries):
            self._meter.count(TRIES)
            yield from link.send(kind, to.mote_id, to.level_row, body)
            if (yield from link.hear(clock.now_us + self._ack_wait_us, _ACK, to.mote_id, -1)):
                return link.body[0]
            self._meter.count(MISSES)
            if clock.now_us + self.exchange_us > until_us:
                break
        return -1

    def _take(self, kind: int, entries: bytes) -> int:
        queue, sink = self._queue(kind), self._sink
        is_reports = kind == layout.FRAME_KIND_REPORTS
        if sink:
            size = queue.entry_bytes
            for at in range(0, len(entries), size):
                if is_reports:
                    sink.take_report(entries[at : at + size], self._clock.cycle)
                else:
                    sink.take_telemetry(entries[at : at + size])
            taken = len(entries) // size
        else:
            taken = queue.put(entries, self._image.duty.most_reports if is_reports else 1)
        if is_reports:
            self.hops = (self.hops + taken) & WRAP_MASK
            self._meter.received(taken * self._image.duty.report_bytes)
        return taken
