"""The journal from which a sweep resumes: a JSON line of heading, then one for each run."""

import json
import os
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..files import PathLike, read_bytes, write_bytes
from .trial import Run

JOURNAL_FORMAT = "ringwake-sweep"
JOURNAL_VERSION = 1
_LIMIT_MB = 500


def open_journal(path: PathLike) -> dict[str, Run]:
    """The runs so far, by their trial's key. Starts a journal if there is none.

    A damaged line is passed over, so its run is done again.
    """
    data = read_bytes(path, "sweep journal", _LIMIT_MB) if os.path.isfile(path) else b""  # noqa: PTH113
    if not data.strip():
        heading = {"format": JOURNAL_FORMAT, "version": JOURNAL_VERSION}
        write_bytes(path, json.dumps(heading).encode())
        return {}
    # After a power cut, some file systems leave zeros where the last write should be.
    first, *lines = data.replace(b"\0", b"\n").splitlines()
    _check_heading(path, first)
    runs = {}
    for line in lines:
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            entry = json.loads(line)
            runs[entry["key"]] = Run.model_validate(entry)
    return runs


def append_run(path: PathLike, key: str, run: Run) -> None:
    """Add a run, and return once it is on the disk."""
    # The line break comes first, so that a line torn by a power cut never spoils the next.
    line = "\n" + json.dumps({"key": key} | run.model_dump(exclude_defaults=True))
    try:
        with Path(path).open("ab") as file:
            file.write(line.encode())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"{path}: cannot add to the journal: {error.strerror}. "
            "Make room, then run the same sweep again to resume it."
        ) from None


def _check_heading(path: PathLike, line: bytes) -> None:
    heading = None
    with suppress(ValueError, RecursionError):
        heading = json.loads(line)
    if not isinstance(heading, dict) or heading.get("format") != JOURNAL_FORMAT:
        raise InputError(f"{path} is not a sweep journal. Move it away, or choose another folder.")
    if heading.get("version") != JOURNAL_VERSION:
        raise InputError(
            f"{path} is a sweep journal of version {heading.get('version')}, and this release "
            f"reads version {JOURNAL_VERSION}. Upgrade Ringwake, or choose another folder."
        )
