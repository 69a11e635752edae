"""Radio frames: a header, a body that depends on the kind, and an authentication tag."""

from construct import Struct

from .fields import field

# The high four bits of a kind are the frame format's version.
FRAME_KINDS = {
    "beacon": 0x11,
    "request": 0x12,
    "join": 0x13,
    "reports": 0x14,
    "telemetry": 0x15,
    "ack": 0x16,
    "done": 0x17,
}
EVERYONE = 0xFFFF
TAG_BYTES = 8
KEY_BYTES = 32

FRAME_HEADER = Struct(
    field("kind", "u8", "version in the high four bits, kind in the low four"),
    field("source", "u16", "the sender"),
    field("destination", "u16", "the receiver; 65535 in a beacon"),
    field("cycle", "u32", "the network's cycle number, modulo 2^30"),
    field("time_us", "u32", "when the frame ends, from the start of that cycle"),
)
BEACON = Struct(
    field("tier", "u8", "detours on the sender's route to the sink"),
    field("price", "u16", "256 × log2 of what it costs to give the sender a report"),
    field("turns", "u8", "request turns that follow; 0 ends the call"),
)
BOOKED = Struct(field("mote_id", "u16", "a mote whose slot the sender will listen to"))
REQUEST = Struct(
    field("slot_us", "u32", "start of the sender's slot"),
    field("slot_length_us", "u32", "its length"),
)
JOIN = Struct(
    field("boots", "u16", "the sender's boot count"),
    field("attempt", "u32", "join frames since that boot; with `boots`, a nonce"),
)
BATCH = Struct(field("sequence", "u8", "the same in a repeated frame"))
REPORT = Struct(
    field("origin", "u16", "the mote that made it"),
    field("cycle", "u16", "low 16 bits of the cycle in which it was made"),
    field("index", "u8", "0, unless the mote made several in that cycle"),
)
ACK = Struct(field("accepted", "u8", "entries taken from the front of the batch"))
