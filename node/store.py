"""Named values that survive a power cut at any moment: two slots, and the newer whole one wins."""

from binascii import crc32
from struct import pack, unpack_from

from .board import Board
from .telemetry_layout import SLOT_HEADER_FORMAT, SLOT_HEADER_SIZE


def load(board: Board, name: str) -> bytes | None:
    """The value last saved under `name`, or None."""
    return _newest(board, name)[2]


def save(board: Board, name: str, value: bytes) -> None:
    """Replace the value. Raises OSError, and leaves the old one, if it does not read back."""
    slot, generation, _ = _newest(board, name)
    data = pack(SLOT_HEADER_FORMAT, generation + 1, len(value)) + value
    data += pack("<I", crc32(data))
    spare = name + (".0" if slot else ".1")
    board.write(spare, data)
    if board.read(spare) != data:
        raise OSError("storage did not keep what was written")


def _newest(board: Board, name: str) -> tuple[int, int, bytes | None]:
    newest: tuple[int, int, bytes | None] = (1, 0, None)
    for slot in (0, 1):
        data = board.read(name + "." + str(slot))
        if data is None or len(data) < SLOT_HEADER_SIZE + 4:
            continue
        generation, length = unpack_from(SLOT_HEADER_FORMAT, data)
        end = SLOT_HEADER_SIZE + length
        whole = len(data) >= end + 4 and pack("<I", crc32(data[:end])) == data[end : end + 4]
        if whole and generation > newest[1]:
            newest = (slot, generation, data[SLOT_HEADER_SIZE:end])
    return newest
