"""What the two MACs share: the parts of a running mote, and the start of each cycle."""

from struct import pack, pack_into

from . import radio_layout as layout
from . import rules, store
from .board import Board
from .carrier import Carrier
from .clock import Clock
from .image import Image
from .link import Link
from .meter import AWAKE_CYCLES, CYCLES, REPORTS_DROPPED, Meter
from .router import Router
from .sink import Sink

CHECKPOINT = "totals"
# 8,766 small writes a year, which flash with wear levelling outlasts by centuries.
_CHECKPOINT_MS = 3_600_000


class Mac:
    def __init__(self, board: Board, image: Image, key: bytes, meter: Meter) -> None:
        self.board, self.image, self.meter = board, image, meter
        self.clock = Clock(image)
        self.link = Link(image, key, self.clock, meter)
        self.router = Router(image)
        self.sink = Sink(image, board) if image.identity.mote_id == 0 else None
        self.carrier = Carrier(image, self.clock, meter, self.link, self.sink)
        self.checkpoint_cycles = max(1, _CHECKPOINT_MS // image.duty.cycle_ms)
        self._unsaved_cycles = 0
        self._telemetry_owed = meter.boots > 1

    def begin_cycle(self) -> bool:
        """Make this cycle's reports and telemetry, and return whether the mote is on duty."""
        duty, meter, cycle = self.image.duty, self.meter, self.clock.cycle
        meter.settle()
        self.router.begin(cycle, meter.wear)
        turn = (meter.totals[CYCLES] + self.image.identity.mote_id) % duty.telemetry_cycles
        if turn == duty.telemetry_cycles - 1:
            self._telemetry_owed = True
        awake = rules.is_awake(duty.wake_mode, cycle, duty.wake, duty.phase)
        if awake and self._telemetry_owed:
            self._queue_telemetry()
        meter.count(CYCLES)
        if awake:
            for index in range(rules.reports_due(meter.totals[AWAKE_CYCLES], duty.report_rate)):
                self._make_report(index)
            meter.count(AWAKE_CYCLES)
        return awake

    def end_cycle(self) -> None:
        """Move to the next cycle. Slow flash writes happen here, when no appointment is near."""
        self._unsaved_cycles += 1
        if self._unsaved_cycles >= self.checkpoint_cycles:
            self._unsaved_cycles = 0
            save_totals(self.board, self.meter, self.clock.cycle)
        self.clock.next_cycle()

    def telemetry(self) -> bytes:
        """A telemetry record as of the start of this cycle."""
        voltage_mv = min(max(self.board.voltage_mv(), 0), 0xFFFF)
        return self.meter.record(self.clock.cycle, self.carrier.reports.count, voltage_mv)

    def beacon(self, choice: int, turns: int) -> bytes:
        """The fixed part of a beacon's body, given the next hop or -1."""
        offer = 0 if self.sink else self.router.offer(choice, self.carrier.reports.count)
        return pack(layout.BEACON_FORMAT, offer >> 16, offer & 0xFFFF, turns)

    def _queue_telemetry(self) -> None:
        record, queue = self.telemetry(), self.carrier.telemetry
        if self.sink:
            self.sink.take_telemetry(record)
        elif not queue.put(record + bytes(max(0, queue.entry_bytes - len(record)))):
            return
        self._telemetry_owed = False

    def _make_report(self, index: int) -> None:
        entry = bytearray(self.carrier.reports.entry_bytes)
        header = (self.image.identity.mote_id, self.clock.cycle & 0xFFFF, index)
        pack_into(layout.REPORT_FORMAT, entry, 0, *header)
        self.board.sense(memoryview(entry)[layout.REPORT_SIZE :])
        self.meter.sensed()
        if not self.carrier.reports.put(bytes(entry)):
            self.meter.count(REPORTS_DROPPED)


def save_totals(board: Board, meter: Meter, cycle: int) -> bool:
    """Write a checkpoint. A mote whose flash has failed still has a network to serve."""
    try:
        store.save(board, CHECKPOINT, meter.checkpoint(cycle))
    except OSError:
        return False
    return True
