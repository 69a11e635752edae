"""What a sink hands to the host: telemetry records and sensor readings."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from construct import Struct

from .errors import FormatError
from .fields import build, field, parse_exactly, parse_rows

TELEMETRY_VERSION = 1
COUNTER_MODULUS = 2**30
RECORD_KINDS = {"telemetry": 1, "reading": 2}

TELEMETRY = Struct(
    field("version", "u8", "the record format's version"),
    field("mote_id", "u16", "the mote that it describes"),
    field("plan_tag", "u32", "the plan on that mote"),
    field("boots", "u16", "times that it has started, modulo 65536"),
    field("battery", "u8", "new batteries declared, modulo 256"),
    field("cycle", "u32", "the network's cycle number"),
    field("uptime_s", "u32", "total time switched on"),
    field("cycles", "u32", "total cycles taken part in"),
    field("awake_cycles", "u32", "total cycles on duty"),
    field("cpu_ms", "u32", "total time with the processor running"),
    field("listen_ms", "u32", "total time with the radio on and not sending"),
    field("received_bits", "u32", "total report bits taken in from other motes"),
    field("reports_made", "u32", "total reports made"),
    field("reports_dropped", "u32", "total own reports that found the queue full"),
    field("tries", "u32", "total calls attended and batches sent"),
    field("misses", "u32", "total tries that got no answer"),
    field("rejected", "u16", "total forged, stale or malformed frames, modulo 65536"),
    field("queued", "u16", "reports in the queue now"),
    field("voltage_mv", "u16", "battery voltage now; 0 if it cannot be measured"),
    field("level_count", "u8", "rows that follow"),
)
LEVEL_BITS = Struct(
    field("level", "u8", "index in the plan's table of power levels"),
    field("bits", "u32", "total bits sent at that level"),
)
READING = Struct(
    field("mote_id", "u16", "the mote that made the report"),
    field("cycle", "u32", "the cycle in which it did"),
    field("index", "u8", "0, unless the mote made several in that cycle"),
)
CHECKPOINT = Struct(
    field("wear", "u32", "battery used, in 16384ths"),
    field("spent", "u32", "cost units towards the next step of wear"),
)
SLOT_HEADER = Struct(
    field("generation", "u32", "one more than in the other slot"),
    field("length", "u16", "bytes of content"),
)


@dataclass(frozen=True)
class Telemetry:
    """One record. Totals wrap at 2^30, and restart with a new plan or a new battery."""

    mote_id: int
    plan_tag: int
    boots: int
    battery: int
    cycle: int
    uptime_s: int
    cycles: int
    awake_cycles: int
    cpu_ms: int
    listen_ms: int
    received_bits: int
    reports_made: int
    reports_dropped: int
    tries: int
    misses: int
    rejected: int
    queued: int
    voltage_mv: int
    sent_bits: Mapping[int, int]


@dataclass(frozen=True)
class Reading:
    """One report as the sink passes it on. `data` is what the sensor hook wrote."""

    mote_id: int
    cycle: int
    index: int
    data: bytes


_SCALARS = [entry.name for entry in fields(Telemetry) if entry.name != "sent_bits"]


def parse_telemetry(data: bytes) -> Telemetry:
    """Decode one telemetry record."""
    if data and data[0] != TELEMETRY_VERSION:
        raise FormatError(f"a telemetry record has version {data[0]}. Upgrade Ringwake to read it.")
    size = TELEMETRY.sizeof()
    head = parse_exactly(TELEMETRY, data[:size], "a telemetry record")
    rows = parse_rows(LEVEL_BITS, data[size:], "a telemetry record's level row")
    if len(rows) != head.level_count:
        raise FormatError(f"a telemetry record has {len(rows)} of {head.level_count} level rows")
    sent_bits = {row.level: row.bits for row in rows}
    return Telemetry(**{name: head[name] for name in _SCALARS}, sent_bits=sent_bits)


def build_telemetry(record: Telemetry) -> bytes:
    """Encode one telemetry record."""
    head = {name: getattr(record, name) for name in _SCALARS}
    head |= {"version": TELEMETRY_VERSION, "level_count": len(record.sent_bits)}
    rows = ({"level": level, "bits": bits} for level, bits in record.sent_bits.items())
    what = "a telemetry record"
    return build(TELEMETRY, head, what) + b"".join(build(LEVEL_BITS, row, what) for row in rows)


def parse_reading(data: bytes) -> Reading:
    """Decode one reading."""
    size = READING.sizeof()
    head = parse_exactly(READING, data[:size], "a reading")
    return Reading(head.mote_id, head.cycle, head.index, data[size:])
