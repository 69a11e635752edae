"""A mote with no radio and its console on standard input, for the Unix build of MicroPython."""

import sys

from ..console import Console
from ..folder import FolderBoard
from ..mote import Mote
from ..remote import Remote

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


def bench_console(folder: str, write: "Callable[[bytes], object]", device_id: bytes) -> Console:
    """The console of a mote that has just booted from the files in `folder`."""
    console = Console(Mote(FolderBoard(folder)), write, device_id)
    Remote(console)
    return console


def run(folder: str, device_id: bytes) -> None:
    """Answer until standard input ends. Asked to leave, the mote boots again: it has no REPL."""
    while True:
        console = bench_console(folder, sys.stdout.buffer.write, device_id)
        while not console.has_left:
            # A longer read would wait until all of it had arrived.
            byte = sys.stdin.buffer.read(1)
            if not byte:
                return
            console.feed(byte)
