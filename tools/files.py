"""Reading and writing whole files, with errors that a user can act on."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, kind: str, limit_mb: float) -> bytes:
    """The contents of a file of this `kind`, such as "scenario", if it is within the limit."""
    limit = int(limit_mb * 1e6)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so the limit is also enforced on what is read.
            data = b"" if size > limit else file.read(size + 1 if size else limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the {kind}: {error.strerror}. Check the path."
        ) from None
    if max(size, len(data)) > limit:
        raise InputError(
            f"{path} is over the limit of {limit_mb:g} MB for a {kind}. "
            "Check that it is the right file, or cut it down."
        )
    return data


@contextmanager
def whole_file(path: PathLike, mode: int = 0o666) -> Iterator[BinaryIO]:
    """A file to write that replaces `path` only once the block has ended without an error."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # Renaming over a device or a pipe would destroy it.
            with Path(path).open("wb") as file:
                yield file
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it: {error.strerror}. Choose another path, or make room."
        ) from None


def write_bytes(path: PathLike, data: bytes, mode: int = 0o666) -> None:
    """Write a file that appears whole or not at all."""
    with whole_file(path, mode) as file:
        file.write(data)


def refuse_overwrite(output: PathLike, *inputs: PathLike | None) -> None:
    """Raise an InputError if writing `output` would destroy one of a command's inputs."""
    for source in inputs:
        if source is not None and Path(source).resolve() == Path(output).resolve():
            raise InputError(f"{output} is also an input. Choose another name for the output.")
