"""The mote's own reader of its image."""

from binascii import crc32
from struct import unpack_from

from . import image_layout as layout


class Image:
    """A checked image. Raises ValueError, with the reason, for anything else."""

    def __init__(self, data: bytes) -> None:
        sections = _split(data)
        self.identity = layout.Identity(sections[layout.Identity.SECTION])
        self.duty = layout.Duty(sections[layout.Duty.SECTION])
        self.timing = layout.Timing(sections[layout.Timing.SECTION])
        self.pricing = layout.Pricing(sections[layout.Pricing.SECTION])
        rows = sections[layout.Level.SECTION]
        self.levels = [layout.Level(rows, at) for at in range(0, len(rows), layout.LEVEL_SIZE)]
        rows = sections[layout.Candidate.SECTION]
        starts = range(0, len(rows), layout.CANDIDATE_SIZE)
        self.candidates = [layout.Candidate(rows, at) for at in starts]
        rows = sections[layout.Share.SECTION]
        starts = range(0, len(rows), layout.SHARE_SIZE)
        self.shares = [layout.Share(rows, at).share for at in starts]
        used = [self.timing.answer_level] + [row.level_row for row in self.candidates]
        if max(used) >= len(self.levels):
            raise ValueError("unlisted power level")

    def centi_dbm(self, level: int) -> int:
        """The transmit power of one of the plan's levels that this image lists."""
        return next(row.centi_dbm for row in self.levels if row.level == level)


def _check_envelope(data: bytes) -> None:
    if not layout.IMAGE_HEADER_SIZE + 4 <= len(data) <= layout.MAX_IMAGE_BYTES:
        raise ValueError("wrong length")
    magic, version, length = unpack_from(layout.IMAGE_HEADER_FORMAT, data)
    if magic != layout.IMAGE_MAGIC:
        raise ValueError("not an image")
    if length != len(data):
        raise ValueError("wrong length")
    if crc32(data[:-4]) != unpack_from("<I", data, length - 4)[0]:
        raise ValueError("wrong checksum")
    if version != layout.IMAGE_VERSION:
        raise ValueError("unknown version " + str(version))


def _split(data: bytes) -> dict[int, bytes]:
    _check_envelope(data)
    sections: dict[int, bytes] = {}
    at, end = layout.IMAGE_HEADER_SIZE, len(data) - 4
    while at < end:
        number, length = unpack_from(layout.SECTION_HEADER_FORMAT, data, at)
        at += layout.SECTION_HEADER_SIZE + length
        if at > end:
            raise ValueError("cut-off section " + str(number))
        if number in layout.SECTIONS:
            size, most_rows = layout.SECTIONS[number]
            fits = length % size == 0 and length <= size * most_rows
            if number in sections or not (fits if most_rows else length == size):
                raise ValueError("malformed section " + str(number))
            sections[number] = data[at - length : at]
        elif number < layout.OPTIONAL_SECTION:
            raise ValueError("unknown section " + str(number))
    for number in layout.SECTIONS:
        if number < layout.OPTIONAL_SECTION and number not in sections:
            raise ValueError("missing section " + str(number))
    return sections
