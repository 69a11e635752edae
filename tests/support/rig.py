"""A mote that tests can make misbehave, behind a pty, a socket or an RFC 2217 server."""

import os
import select
import socket
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

from serial import rfc2217

from ringwake.node.board import Board
from ringwake.node.console import Console
from ringwake.node.mote import Mote

TRANSPORTS = ("pty", "socket", "rfc2217")
_TICK_S = 0.005


class BenchMote:
    """Well behaved. A subclass overrides what it gets wrong."""

    def __init__(self, board=None, device_id=b"\xaa\x01"):
        self.board, self.device_id = board or Board(), device_id
        self.rig = None
        self.boot()

    def boot(self):
        self.console = Console(Mote(self.board), self.send, self.device_id)

    def opened(self):
        """The host has opened the port."""

    def tick(self):
        """Some time has passed."""

    def receive(self, data):
        self.console.feed(data)

    def send(self, data):
        self.rig.send(data)


class Rig:
    """Runs `mote` behind `port` for a `with` block. `unplug` takes the port away for a while."""

    def __init__(self, mote, transport, folder):
        self.transport, self._link_path = transport, folder / f"tty{id(self)}"
        self.lines = _modem_lines()
        self._address = ("127.0.0.1", 0)
        self._near = self._listener = self._connection = self._telnet = self._failure = None
        self._is_open, self._back_at = False, None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.attach(mote)
        self._plug()
        url = f"{transport}://127.0.0.1:{self._address[1]}"
        self.port = str(self._link_path) if transport == "pty" else url

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.unplug(None)
        if self._listener:
            self._listener.close()
        if self._failure:
            raise self._failure

    def attach(self, mote):
        self.mote, mote.rig = mote, self

    def send(self, data):
        with suppress(OSError):
            if self._near is not None:
                os.write(self._near, data)
            elif self._connection:
                self._connection.sendall(
                    b"".join(self._telnet.escape(data)) if self._telnet else data
                )

    def unplug(self, for_s, new_path=None):
        """A server keeps its address meanwhile, lest another test be given it, and hangs up."""
        self._back_at = float("inf") if for_s is None else time.monotonic() + for_s
        self._is_open = False
        self._hang_up()
        if self._near is not None:
            self._link_path.unlink()
            os.close(self._near)
            self._near, self._link_path = None, new_path or self._link_path

    def _plug(self):
        self._back_at = None
        if self.transport == "pty":
            # Left in the cooked, echoing mode that a new terminal has.
            self._near, far = os.openpty()
            self._link_path.symlink_to(os.ttyname(far))
            os.close(far)
            os.set_blocking(self._near, False)
        elif self._listener is None:
            self._listener = socket.create_server(self._address)
            self._address = self._listener.getsockname()

    def _hang_up(self):
        if self._connection:
            self._connection.close()
        self._connection = self._telnet = None

    def _run(self):
        try:
            while not self._stop.is_set():
                if self._back_at and time.monotonic() >= self._back_at:
                    self._plug()
                data = self._read_pty() if self.transport == "pty" else self._read_socket()
                if data:
                    self.mote.receive(data)
                self.mote.tick()
        except Exception as error:
            self._failure = error

    def _read_pty(self):
        try:
            is_ready = self._near is not None and select.select([self._near], [], [], _TICK_S)[0]
            data = os.read(self._near, 4096) if is_ready else b""
        except OSError:
            data = None
        was_open, self._is_open = self._is_open, data is not None and self._near is not None
        if not self._is_open:
            time.sleep(_TICK_S)
        elif not was_open:
            self.mote.opened()
        return data

    def _read_socket(self):
        watched = [link for link in (self._listener, self._connection) if link]
        ready = select.select(watched, [], [], _TICK_S)[0]
        try:
            if self._listener in ready:
                self._accept()
            elif ready:
                data = self._connection.recv(4096)
                if not data:
                    self._hang_up()
                return b"".join(self._telnet.filter(data)) if self._telnet else data
        except OSError:
            self._hang_up()
        return b""

    def _accept(self):
        self._hang_up()
        self._connection, _ = self._listener.accept()
        self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._back_at:
            self._hang_up()
            return
        if self.transport == "rfc2217":
            network = SimpleNamespace(write=self._connection.sendall)
            self._telnet = rfc2217.PortManager(self.lines, network)
        self.mote.opened()


def _modem_lines():
    """What an RFC 2217 server sets and reads on its serial port."""
    flags = ("dtr", "rts", "cts", "dsr", "ri", "cd", "xonxoff", "rtscts", "break_condition")
    return SimpleNamespace(
        **dict.fromkeys(flags, False),
        baudrate=9600,
        bytesize=8,
        parity="N",
        stopbits=1,
        reset_input_buffer=lambda: None,
        reset_output_buffer=lambda: None,
    )
