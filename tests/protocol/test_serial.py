import re
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ringwake.node import framing
from ringwake.protocol.serial import FrameReader, encode_frame

READERS = pytest.mark.parametrize(
    "reader", [FrameReader, lambda: framing.Decoder(10_000)], ids=["host", "node"]
)
MESSAGES = st.binary(min_size=1, max_size=600)


def test_the_manual_s_example_follows_from_its_five_steps():
    # The CRC-32 of 11 01 00 01, worked out bit by bit from the polynomial.
    crc = 0xFFFFFFFF
    for byte in bytes.fromhex("11010001"):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    stuffed = bytes.fromhex("03 11 01 06 01") + (crc ^ 0xFFFFFFFF).to_bytes(4, "little")
    expected = b"\xc0" + bytes(byte ^ 0xC0 for byte in stuffed) + b"\xc0"
    page = (Path(__file__).parents[2] / "docs/formats.md").read_text("utf-8")
    assert bytes.fromhex(re.search(r"and the frame `([0-9A-F ]+)`", page)[1]) == expected
    assert encode_frame(bytes.fromhex("11010001")) == expected


@given(MESSAGES)
@example(bytes(range(256)))
@example(b"\xbd\xe3\xbd\xbd\x9d")
def test_each_side_reads_the_other_s_frames_and_none_holds_a_terminal_control(message):
    for frame in (encode_frame(message), framing.encode(message)):
        assert not set(frame) & set(b"\x03\x04\r\n\x11\x13")
        assert FrameReader().feed(frame) == framing.Decoder(2000).feed(frame) == [message]


@READERS
def test_runs_around_the_cobs_block_length_survive(reader):
    for length in (*range(248, 258), *range(502, 512)):
        for message in (b"x" * length, b"x" * length + b"\0", b"\0" + b"x" * length):
            assert reader().feed(framing.encode(message) + encode_frame(message)) == [message] * 2


@READERS
@given(noise=st.binary(max_size=300), message=MESSAGES, step=st.integers(1, 50))
def test_a_frame_is_found_after_any_noise_however_it_is_cut_up(reader, noise, message, step):
    stream, frames = noise + encode_frame(message), reader()
    found = [m for at in range(0, len(stream), step) for m in frames.feed(stream[at : at + step])]
    assert found == [message]


@READERS
def test_every_flipped_bit_and_every_truncation_costs_only_that_frame(reader):
    frame, following = encode_frame(bytes(range(0, 250, 7)) + b"\xc3\xbd"), encode_frame(b"next")
    for at in range(1, len(frame) - 1):
        assert reader().feed(frame[:at] + following) == [b"next"]
        for bit in range(8):
            damaged = frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]
            assert reader().feed(damaged + following) == [b"next"]


@READERS
def test_endless_text_is_not_kept(reader):
    frames = reader()
    for _ in range(100):
        frames.feed(b"log line\n" * 100)
        assert len(frames._unfinished) <= 10_000
    assert frames.feed(encode_frame(b"back")) == [b"back"]
