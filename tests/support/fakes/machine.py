"""The parts of MicroPython's `machine` that the ports use, with their documented limits."""

import time

import world

is_asleep = False
outputs = {}


def unique_id():
    return b"\x24\x0a\xc4\x00\x01\x02"


def reset():
    raise world.End("reset")


def lightsleep(time_ms):
    global is_asleep
    assert isinstance(time_ms, int)
    if not 0 < time_ms < 71 * 60_000:
        raise ValueError("sleep too long")
    assert not (world.radio and world.radio.is_on), "the radio was left on"
    world.log["sleeps"].append((world.now_us, time_ms))
    length_us = min(1000 * time_ms, world.setup.get("longest_sleep_us", 1 << 60))
    world.log["slept_us"] += length_us
    if world.setup.get("ticks_stop"):
        time.stopped_us += length_us
    is_asleep = True
    world.advance(length_us)
    is_asleep = False
    world.advance(700)


class Pin:
    IN, OUT = 1, 3

    def __init__(self, number, mode=-1, value=None):
        if number not in range(49):
            raise ValueError("invalid pin")
        self.number = number
        if mode == Pin.OUT:
            outputs[str(number)] = value


class SPI:
    def __init__(self, number, *, baudrate, polarity, phase, sck=None, mosi=None, miso=None):
        assert (polarity, phase) == (0, 0)
        assert baudrate <= 10_000_000
        self.wires = [pin and pin.number for pin in (sck, mosi, miso)]


class ADC:
    ATTN_11DB = 3

    def __init__(self, pin, *, atten=0):
        self._most_uv = 2_450_000 if atten == ADC.ATTN_11DB else 950_000

    def read_uv(self):
        return min(1_850_000, self._most_uv)


class WDT:
    def __init__(self, *, timeout):
        self._timeout_us = 1000 * timeout
        self.feed()
        self._check()

    def feed(self):
        self._due_us = world.now_us + self._timeout_us

    def _check(self):
        if world.now_us >= self._due_us:
            raise world.End("watchdog")
        world.at(self._due_us, self._check)
