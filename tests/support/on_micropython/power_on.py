"""Runs a fake board's main.py in its world, and writes what happened to log.json."""

import json
import sys

import machine
import world

from ringwake.mote import Mote
from ringwake.ports import terminal

_STEP_US = 2500
_BYTE_US = 87


class Uart:
    """Stands for `sys` and `select`. It takes time to send, and hears nothing while asleep."""

    POLLIN = 1

    def __init__(self):
        self.stdin = self.stdout = self.buffer = self
        self.inbox, self.output = b"", bytearray()

    def poll(self, timeout_ms=None):
        return self if timeout_ms is None else self.inbox

    def register(self, stream, events):
        pass

    def type(self, time_us, data):
        def arrive():
            self.inbox += b"" if machine.is_asleep else data

        world.at(time_us, arrive)

    def read(self, count):
        data, self.inbox = self.inbox[:count], self.inbox[count:]
        return data

    def write(self, data):
        self.output.extend(data)
        world.advance(_BYTE_US * len(data))


class SlowMote(Mote):
    """Thinks for as long as a microcontroller might."""

    def step(self, ticks_us, heard=None, slept=True):
        world.advance(_STEP_US)
        return super().step(ticks_us, heard, slept)


uart = terminal.sys = terminal.select = Uart()
for time_us, data in world.setup["typed"]:
    uart.type(time_us, bytes.fromhex(data))
for mote_id, files in world.setup["peers"]:
    world.Peer(mote_id, files)
sys.modules["ringwake.mote"].Mote = SlowMote
try:
    __import__("main")
    ending = "repl"
except world.End as end:
    ending = end.args[0]
world.log.update(ending=ending, end_us=world.now_us, serial=uart.output.hex())
world.log.update(outputs=machine.outputs, unread=uart.inbox.hex())
with open("log.json", "w") as file:  # noqa: PTH123
    json.dump(world.log, file)
