"""The network key, in a file that only its owner can read."""

import os
import secrets
import stat
import sys
from dataclasses import dataclass, field
from pathlib import Path

from ...node.auth import Signer
from ...protocol.radio import KEY_BYTES
from ..errors import InputError
from ..files import PathLike, read_bytes, write_bytes
from .lock import folder_lock


@dataclass(frozen=True)
class NetworkKey:
    """A key. It shows nothing of itself when printed."""

    secret: bytes = field(repr=False)

    @property
    def fingerprint(self) -> str:
        """Eight digits that tell keys apart and reveal nothing of them."""
        return Signer(self.secret).fingerprint().hex()


def read_key(path: PathLike) -> NetworkKey:
    """Read a key file of 64 hexadecimal digits, or of the 32 bytes themselves."""
    data = read_bytes(path, "network key", 0.001)
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        secret = bytes.fromhex(data.decode(encoding))
    except ValueError:
        # Text of the right length is a cut-off key or a pass phrase, and too easy to guess.
        secret = b"" if data.isascii() else data
    if len(secret) != KEY_BYTES:
        raise InputError(
            f"{path} is not a network key, which is {2 * KEY_BYTES} hexadecimal digits. "
            "Restore it from a copy, or name the right file with --key."
        )
    return NetworkKey(secret)


def create_key(path: PathLike) -> bool:
    """Write a random key, unless another process just has. Returns whether this call did."""
    with folder_lock(Path(path).parent):
        if os.path.lexists(path):
            return False
        write_bytes(path, secrets.token_hex(KEY_BYTES).encode() + b"\n", 0o600)
    return True


def others_can_read(path: PathLike) -> bool:
    """Whether the file's mode lets other users at it. Windows has no such mode."""
    mode = Path(path).stat().st_mode
    return sys.platform != "win32" and stat.S_ISREG(mode) and bool(mode & 0o077)
