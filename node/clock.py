"""The network's time, kept from the board's wrapping microsecond ticks and the frames heard."""

from .image import Image

WRAP_MASK = 0x3FFFFFFF
_RATE_BITS = 24
_MEMORY_CYCLES = 8
# A clock whose drift is not learnt may be far worse than the plan says.
_LEARNT_DOUBLINGS = 2
_UNLEARNT_DOUBLINGS = 7


class Clock:
    """`now_us` counts from the start of `cycle`, and is negative before that start."""

    def __init__(self, image: Image) -> None:
        self.cycle_us = image.duty.cycle_ms * 1000
        self._timing = image.timing
        self.cycle = 0
        self.now_us = 0
        self.is_set = False
        self.is_learnt = False
        self.deaf_cycles = 0
        self._ticks = -1
        self._rate = 0
        self._carry = 0
        self._synced_us = 0
        self._error_us = 0
        self._span_us = 0
        self._memory_us = 0

    def advance(self, ticks: int) -> int:
        """Move on to the board's time `ticks`, and return the microseconds that passed."""
        elapsed_us = (ticks - self._ticks) & WRAP_MASK if self._ticks >= 0 else 0
        self._ticks = ticks
        scaled = elapsed_us * self._rate + self._carry
        self._carry = scaled & ((1 << _RATE_BITS) - 1)
        elapsed_us += scaled >> _RATE_BITS
        self.now_us += elapsed_us
        return elapsed_us

    def ticks_until(self, time_us: int) -> int:
        """Board microseconds from now to `time_us`, at least 1."""
        return max(1, ((time_us - self.now_us) << _RATE_BITS) // ((1 << _RATE_BITS) + self._rate))

    def next_cycle(self) -> None:
        """Count time from the start of the next cycle."""
        self.cycle = (self.cycle + 1) & WRAP_MASK
        self.now_us -= self.cycle_us
        self._synced_us -= self.cycle_us

    def lead_us(self, cycle: int, time_us: int) -> int:
        """How far a frame's time is ahead of this clock."""
        half = (WRAP_MASK + 1) // 2
        cycles = ((cycle - self.cycle + half) & WRAP_MASK) - half
        return cycles * self.cycle_us + time_us - self.now_us

    def set(self, cycle: int, time_us: int) -> None:
        """Take the time on trust, and learn the drift afresh."""
        self.cycle = cycle & WRAP_MASK
        self.now_us = self._synced_us = time_us
        self.is_set, self.is_learnt = True, False
        self.deaf_cycles = self._error_us = self._span_us = self._memory_us = 0

    def sync(self, lead_us: int) -> None:
        """Correct the time by a beacon's lead, and the rate by the errors since it last was."""
        self.now_us += lead_us
        self._error_us += lead_us
        self._span_us += self.now_us - self._synced_us
        self._synced_us = self.now_us
        self.deaf_cycles = 0
        if 2 * self._span_us >= self.cycle_us:
            weight_us = self._span_us + self._memory_us
            speed = (1 << _RATE_BITS) + self._rate
            self._rate += self._error_us * speed // max(weight_us - self._error_us, 1)
            self._memory_us = min(weight_us, _MEMORY_CYCLES * self.cycle_us)
            self._error_us = self._span_us = 0
            self.is_learnt = True

    def guard_us(self, time_us: int) -> int:
        """How far a neighbour's clock may be from this one at `time_us`.

        It widens as the last sync ages, and doubles with each cycle of listening in vain.
        """
        timing = self._timing
        ppm = timing.residual_ppm if self.is_learnt else timing.drift_ppm + timing.residual_ppm
        guard_us = timing.guard_us + (time_us - self._synced_us) // 1000 * ppm // 500
        most = _LEARNT_DOUBLINGS if self.is_learnt else _UNLEARNT_DOUBLINGS
        return min(guard_us << min(self.deaf_cycles, most), self.cycle_us // 8)
