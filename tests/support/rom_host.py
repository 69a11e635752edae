"""Runs a MicroPython script with a ROM file system first on its path: ROM HEAP SCRIPT ARGUMENT.

The interpreter lives in this process, so a buffer here can stand for a board's flash.
"""

import ctypes
import sys
from pathlib import Path

_START = """\
import sys, uctypes, vfs
vfs.mount(vfs.VfsRom(uctypes.bytearray_at({address}, {length})), "/flash")
sys.path[:] = ["/flash", {folder!r}]
import {module}
"""

if __name__ == "__main__":
    from micropython_unix import run_main

    rom_path, heap, script, argument = sys.argv[1:]
    flash = ctypes.create_string_buffer(Path(rom_path).read_bytes())
    start = _START.format(
        address=ctypes.addressof(flash),
        length=len(flash) - 1,
        folder=str(Path(script).parent),
        module=Path(script).stem,
    )
    sys.exit(run_main(["micropython", "-X", f"heapsize={heap}", "-c", start, argument]))
