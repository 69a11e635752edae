"""What only the sink does: drop duplicate reports and pass the rest to the host."""

from struct import pack, unpack_from

from . import telemetry_layout as layout
from .board import Board
from .clock import WRAP_MASK
from .image import Image
from .radio_layout import REPORT_FORMAT, REPORT_SIZE

# A copy that arrives later than this is passed on, and the host's database drops it.
MEMORY_CYCLES = 128


class Sink:
    """Keeps a bit for each report that each mote may have made in its last MEMORY_CYCLES."""

    def __init__(self, image: Image, board: Board) -> None:
        self._board = board
        self._per_cycle = image.duty.most_reports
        self._newest = [-1] * (image.identity.mote_count + 1)
        self._seen = bytearray(len(self._newest) * MEMORY_CYCLES * self._per_cycle // 8)

    def take_report(self, entry: bytes, now_cycle: int) -> None:
        origin, low_bits, index = unpack_from(REPORT_FORMAT, entry)
        if self._is_new(origin, low_bits, index):
            cycle = (now_cycle - ((now_cycle - low_bits) & 0xFFFF)) & WRAP_MASK
            head = pack(layout.READING_FORMAT, origin, cycle, index)
            self._board.emit(layout.RECORD_KIND_READING, head + entry[REPORT_SIZE:])

    def take_telemetry(self, entry: bytes) -> None:
        length = layout.TELEMETRY_SIZE + entry[layout.TELEMETRY_SIZE - 1] * layout.LEVEL_BITS_SIZE
        self._board.emit(layout.RECORD_KIND_TELEMETRY, entry[:length])

    def _is_new(self, origin: int, cycle: int, index: int) -> bool:
        if origin >= len(self._newest) or index >= self._per_cycle:
            return True
        newest = self._newest[origin]
        ahead = (cycle - newest) & 0xFFFF if newest >= 0 else 1
        if MEMORY_CYCLES <= 0x10000 - ahead <= 8 * MEMORY_CYCLES:
            return True
        if ahead <= 0x10000 - MEMORY_CYCLES:
            self._newest[origin] = cycle
            for back in range(min(ahead, MEMORY_CYCLES)):
                first = self._first_bit(origin, cycle - back)
                for bit in range(first, first + self._per_cycle):
                    self._seen[bit >> 3] &= ~(1 << (bit & 7))
        bit = self._first_bit(origin, cycle) + index
        seen = self._seen[bit >> 3] >> (bit & 7) & 1
        self._seen[bit >> 3] |= 1 << (bit & 7)
        return not seen

    def _first_bit(self, origin: int, cycle: int) -> int:
        return (origin * MEMORY_CYCLES + cycle % MEMORY_CYCLES) * self._per_cycle
