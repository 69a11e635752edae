"""Lets several `flash` processes share one key file and one record."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_THREADS = threading.Lock()


@contextmanager
def folder_lock(folder: Path) -> Iterator[None]:
    """Keep other threads out, and other processes too where the system can lock a folder."""
    with _THREADS, ExitStack() as resources:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                descriptor = os.open(folder, os.O_RDONLY)
                resources.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
