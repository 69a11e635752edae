"""What a mote says about itself."""

from dataclasses import dataclass

from ...protocol.fields import parse_exactly
from ...protocol.serial import FLAGS, IDENTIFICATION


@dataclass(frozen=True)
class Identity:
    """`mote_id`, `plan_tag` and `digest` (its first eight digits) are None on a blank mote."""

    device_id: str
    mote_id: int | None
    plan_tag: int | None
    digest: str | None
    key_fingerprint: str | None
    needs_key: bool
    runtime: str
    runtime_version: int
    input_bytes: int

    @property
    def role(self) -> str:
        """Who the mote is, in words."""
        return (
            "blank" if self.mote_id is None else f"mote {self.mote_id} of plan {self.plan_tag:08x}"
        )


def parse_identity(reply: bytes) -> Identity:
    """Decode the reply to `identify`."""
    size = IDENTIFICATION.sizeof()
    head = parse_exactly(IDENTIFICATION, reply[:size], "the mote's identification")
    has = {name: bool(head.flags & bit) for name, bit in FLAGS.items()}
    return Identity(
        device_id=reply[size:].hex(),
        mote_id=head.mote_id if has["image"] else None,
        plan_tag=head.plan_tag if has["image"] else None,
        digest=head.digest.hex() if has["image"] else None,
        key_fingerprint=head.key_fingerprint.hex() if has["key"] else None,
        needs_key=has["needs_key"],
        runtime="micropython" if has["micropython"] else "cpython",
        runtime_version=head.runtime_version,
        input_bytes=head.input_bytes,
    )
