"""Carries out a mote's actions on a real board, and answers its console in between."""

import gc
from time import sleep_us  # type: ignore[attr-defined]

import machine

from ..board import LISTEN, SEND
from ..clock import WRAP_MASK
from ..console import Console
from ..image import Image
from ..mote import Mote
from ..remote import Remote
from ..remote_layout import COMMAND_PROBLEMS
from .hardware import Hardware
from .radio import misfit
from .terminal import Terminal
from .timer import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .radio import Radio

_POLL_US = 1000
# Light sleep is ended this early, and the rest is waited for, since waking takes a while.
_WAKING_US = 2000
# Garbage is collected in sleeps this long, so that it need not be between two frames.
_COLLECT_US = 500_000
# A large emulation can leave an attached mote without a step for minutes.
_ATTACHED_US = 500_000_000


class _BoardConsole(Console):
    """Refuses an image that could never work with the board's radio."""

    radio: "Radio | None" = None

    def _commit(self, image: bytes) -> bytes:
        reason = self.radio and misfit(self.radio, Image(image))
        if reason:
            raise ValueError(reason)
        return super()._commit(image)


class Runner:
    """`radio` is None if it failed to start: the console then answers for a while, to say so."""

    def __init__(
        self, board: Hardware, radio: "Radio | None", terminal: Terminal, settings: "dict[str, Any]"
    ) -> None:
        self.mote = Mote(board)
        self._board, self._radio, self._terminal = board, radio, terminal
        self._may_sleep, self._watchdog_ms = settings["sleep"], 1000 * (settings["watchdog_s"] or 0)
        self._watchdog: Any = None
        self._timer = Timer()
        self._awake_us = 1_000_000 * settings["awake_s"]
        self._mac = self.mote.mac
        self._is_wanted, self._wanted_at = True, self._timer.ticks_us()
        self._console = console = _BoardConsole(self.mote, terminal.write, machine.unique_id())
        console.radio, board.on_record = radio, console.emit
        console.register(COMMAND_PROBLEMS, self._problems)
        self._remote = Remote(console, board.sense if settings["sensor"] else None)

    def run(self) -> None:
        """Run until the host asks for the REPL."""
        while not self._is_leaving():
            self._mac, image, radio = self.mote.mac, self.mote.image, self._radio
            reason = misfit(radio, image) if radio and image else ""
            self._board.problems["image"] = reason
            if radio and image and self._mac and not reason:
                self._drive(radio, image)
                radio.sleep()
            else:
                self._idle()
        while self._terminal.send_some():
            pass

    def _drive(self, radio: "Radio", image: Image) -> None:
        timer, heard, slept = self._timer, None, True
        ticks_us = timer.ticks_us()
        while not self._has_changed():
            action, value, frame = self.mote.step(ticks_us, heard, slept)
            heard, slept = None, True
            if action == SEND and frame:
                radio.prepare(frame, image.centi_dbm(value))
                sleep_us(max(0, image.timing.turnaround_us - timer.since_us(ticks_us)))
                radio.send()
                ticks_us = timer.ticks_us()
                radio.listen()
            elif action == LISTEN:
                ticks_us, heard = self._listen(radio, ticks_us, value)
            else:
                radio.sleep()
                slept = self._sleep(ticks_us, value)
                ticks_us = timer.ticks_us()

    def _listen(self, radio: "Radio", start_us: int, length_us: int) -> tuple[int, bytes | None]:
        radio.listen()
        while True:
            # Taken first, because fetching a frame is slow and the mote sets its clock by this.
            ticks_us = self._timer.ticks_us()
            heard = radio.poll()
            left_us = length_us - ((ticks_us - start_us) & WRAP_MASK)
            if heard is not None or left_us <= 0 or self._has_changed():
                return ticks_us, heard
            self._serve(left_us)

    def _sleep(self, start_us: int, length_us: int) -> bool:
        """Wait, and say whether it was asleep. It ends early rather than be partly both."""
        if length_us >= _COLLECT_US:
            gc.collect()
        sleeps = not self._stays_up()
        while sleeps != self._stays_up() and not self._has_changed():
            left_us = length_us - self._timer.since_us(start_us)
            if left_us <= 0:
                break
            if sleeps and left_us >= _WAKING_US + 1000:
                self._doze((left_us - _WAKING_US) // 1000)
                left_us = length_us - self._timer.since_us(start_us)
            self._serve(left_us)
        return sleeps

    def _doze(self, milliseconds: int) -> None:
        if self._watchdog_ms:
            milliseconds = min(milliseconds, self._watchdog_ms // 2)
        self._timer.sleep(milliseconds)

    def _idle(self) -> None:
        while not self._has_changed():
            if self._radio is None and not self._is_wanted:
                raise OSError("the radio did not start: " + self._board.problems["radio"])
            self._serve(_POLL_US)

    def _serve(self, left_us: int) -> None:
        """Give the console a turn, or if it has nothing to do, pause for a moment."""
        terminal, was_up = self._terminal, self._stays_up()
        data = terminal.read()
        if not was_up:
            terminal.is_interrupted = False
        if data:
            self._feed(data)
        if not (terminal.send_some() or data):
            sleep_us(max(0, min(left_us, _POLL_US)))
        patience_us = _ATTACHED_US if self._remote.mote else self._awake_us
        if self._is_wanted and self._timer.since_us(self._wanted_at) > patience_us:
            self._is_wanted = False
            self._remote.clear()
        # A watchdog cannot be stopped, so it starts only once nobody has wanted the REPL.
        if self._watchdog_ms and not (self._watchdog or self._is_wanted):
            self._watchdog = machine.WDT(timeout=self._watchdog_ms)
        if self._watchdog:
            self._watchdog.feed()

    def _feed(self, data: bytes) -> None:
        queued_bytes = self._terminal.queued_bytes
        self._console.feed(data)
        # Only a whole request is answered, so noise on the wire keeps nobody awake.
        if self._terminal.queued_bytes > queued_bytes:
            self._is_wanted, self._wanted_at = True, self._timer.ticks_us()

    def _stays_up(self) -> bool:
        is_idle = self._mac is None or bool(self._board.problems.get("image"))
        is_sink = self._mac is not None and self._mac.sink is not None
        return self._is_wanted or is_idle or is_sink or not self._may_sleep

    def _has_changed(self) -> bool:
        return self.mote.mac is not self._mac or self._is_leaving()

    def _is_leaving(self) -> bool:
        return self._console.has_left or self._terminal.is_interrupted

    def _problems(self, _: bytes) -> bytes:
        lines = [part + ": " + why for part, why in self._board.problems.items() if why]
        return "\n".join(lines).encode()
