"""The mote's side of serial frames: a CRC-32, COBS, a mask, and escapes for terminal controls."""

from binascii import crc32
from struct import pack

from .serial_layout import DELIMITER, ESCAPE, ESCAPE_FLIP, ESCAPED_BYTES

_EDGE = bytes([DELIMITER])
_ESCAPES = [(bytes([byte]), bytes([ESCAPE, byte ^ ESCAPE_FLIP])) for byte in ESCAPED_BYTES]
_LONGEST_RUN = 254


def encode(message: bytes) -> bytes:
    """A message as it goes on the wire."""
    stuffed = bytearray()
    for run in (message + pack("<I", crc32(message))).split(b"\x00"):
        for start in range(0, len(run) + 1, _LONGEST_RUN):
            block = run[start : start + _LONGEST_RUN]
            stuffed.append(len(block) + 1)
            stuffed.extend(block)
    frame = bytes(byte ^ DELIMITER for byte in stuffed)
    for plain, escaped in _ESCAPES:
        frame = frame.replace(plain, escaped)
    return _EDGE + frame + _EDGE


class Decoder:
    """Finds the messages in a stream of bytes, keeping at most `input_bytes` between calls."""

    def __init__(self, input_bytes: int) -> None:
        self._input_bytes = input_bytes
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The messages that `data` completes. Noise and damaged frames are dropped."""
        frames = (self._unfinished + data).split(_EDGE)
        rest = frames.pop()
        self._unfinished = rest if len(rest) <= self._input_bytes else b""
        messages = [_decode(frame) for frame in frames if 0 < len(frame) <= self._input_bytes]
        return [message for message in messages if message]


def _decode(frame: bytes) -> bytes:
    for plain, escaped in reversed(_ESCAPES):
        frame = frame.replace(escaped, plain)
    stuffed = bytes(byte ^ DELIMITER for byte in frame)
    data = bytearray()
    at = 0
    while at < len(stuffed):
        code = stuffed[at]
        data.extend(stuffed[at + 1 : at + code])
        at += code
        if code <= _LONGEST_RUN and at < len(stuffed):
            data.append(0)
    message = bytes(data[:-4])
    return message if at == len(stuffed) and data[-4:] == pack("<I", crc32(message)) else b""
