"""The board's microsecond clock, kept going through light sleep."""

from time import ticks_us, time_ns  # type: ignore[attr-defined]

import machine

from ..clock import WRAP_MASK


class Timer:
    def __init__(self) -> None:
        self._lost_us = 0

    def ticks_us(self) -> int:
        """The time, modulo 2^30."""
        return int(ticks_us() + self._lost_us) & WRAP_MASK

    def since_us(self, start_us: int) -> int:
        return (self.ticks_us() - start_us) & WRAP_MASK

    def sleep(self, milliseconds: int) -> None:
        """Sleep lightly for at most this long."""
        start_us, start_ns = self.ticks_us(), time_ns()
        machine.lightsleep(milliseconds)
        ticked_us, real_us = self.since_us(start_us), (time_ns() - start_ns) // 1000
        # Ticks that kept running are the finer clock: some RTCs count whole seconds.
        if 2 * ticked_us < min(real_us, 1000 * milliseconds):
            self._lost_us = (self._lost_us + real_us - ticked_us) & WRAP_MASK
