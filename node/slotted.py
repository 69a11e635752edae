"""The slotted MAC. The radio is on only for calls and for booked slots.

Calls pass outward through the first part of a cycle, carrying the time and the prices, and each
mote books a next hop. Slots then pass inward, so a report reaches the sink in its own cycle.
"""

from . import radio_layout as layout
from . import rules
from .call import Calls
from .carrier import BATCH_KINDS
from .link import ANYONE
from .mac import Mac, save_totals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .link import Steps

# Time for the sensor hook, before the first call that a mote might attend.
SENSE_US = 50_000
# A search costs as much as a thousand cycles, and a clock holds its time for many.
DEAF_LIMIT = 64
# An off-duty mote that has gone this long without the time attends a call for it.
SYNC_CYCLES = 32
_SLOT_KINDS = BATCH_KINDS + (layout.FRAME_KIND_DONE,)
_NEVER = 1 << 40


class SlottedMac(Mac):
    def run(self) -> "Steps[None]":
        """Run for ever."""
        self._calls = Calls(self)
        self._searches = self._pause_cycles = self._unsynced_cycles = 0
        calls_us = [candidate.call_us for candidate in self.image.candidates]
        self._first_call_us = min(calls_us + [self.image.timing.call_us])
        if self.sink:
            yield from self._run_sink()
        clock = self.clock
        while True:
            if self._is_lost() and self._pause_cycles == 0:
                yield from self._search()
                continue
            self._pause_cycles = max(0, self._pause_cycles - 1)
            if clock.is_set:
                yield from self._run_cycle()
            else:
                yield from self.link.sleep_until(clock.cycle_us)
                self.meter.settle()
            self.end_cycle()

    def _is_lost(self) -> bool:
        return not self.clock.is_set or self.clock.deaf_cycles >= DEAF_LIMIT

    def _search(self) -> "Steps[None]":
        clock = self.clock
        yield from self._calls.join(
            clock.now_us + clock.cycle_us + self.image.timing.call_length_us
        )
        self._searches = min(self._searches + 1, 1000)
        self._pause_cycles = rules.search_pause(self._searches)
        while clock.now_us > 0:
            self.end_cycle()

    def _run_sink(self) -> "Steps[None]":
        clock, link, timing = self.clock, self.link, self.image.timing
        # After a reboot the network still keeps time, and taking it back spares every mote a
        # search. Otherwise count on from past the last checkpoint, so that no cycle repeats.
        if not clock.is_set:
            if not (yield from self._calls.join(2 * clock.cycle_us)):
                clock.set(self.meter.saved_cycle + self.checkpoint_cycles, 0)
            clock.next_cycle()
            save_totals(self.board, self.meter, clock.cycle)
        guard_us = timing.guard_us + clock.cycle_us // 1000 * timing.residual_ppm // 500
        while True:
            yield from link.sleep_until(timing.call_us - timing.wake_us - SENSE_US)
            self.begin_cycle()
            yield from self._calls.hold(-1)
            link.expect_new_sender()
            while (yield from link.hear(clock.cycle_us - SENSE_US, BATCH_KINDS, ANYONE, guard_us)):
                yield from self.carrier.take_batch()
            self.end_cycle()

    def _run_cycle(self) -> "Steps[None]":
        clock = self.clock
        early_us = clock.guard_us(self._first_call_us) + self.image.timing.wake_us + SENSE_US
        yield from self.link.sleep_until(self._first_call_us - early_us)
        awake = self.begin_cycle()
        self._unsynced_cycles += 1
        sends = awake or self.carrier.reports.count > 0
        needs_time = not clock.is_learnt or self._unsynced_cycles > SYNC_CYCLES
        if (sends or needs_time) and not self._is_lost():
            choice = yield from self._take_calls(awake, sends)
            yield from self._keep_slots(choice)

    def _take_calls(self, awake: bool, sends: bool) -> "Steps[int]":
        """Attend calls in time order, and hold our own. Returns the candidate booked, or -1."""
        router, clock = self.router, self.clock
        router.update_tier()
        untried: list[int] = [router.is_awake(k) for k in range(router.count)]
        retry = router.due_for_retry(untried)
        own_us = self.image.timing.call_us if awake else _NEVER
        booked, listened, heard, called = -1, False, False, False
        while True:
            choice = self._next_choice(untried) if booked < 0 and (sends or not heard) else -1
            if choice < 0 or self._call_us(retry) < self._call_us(choice):
                choice = retry
            if own_us < self._call_us(choice):
                own_us = _NEVER
                called = clock.is_learnt and router.tier < rules.NO_TIER
                if called:
                    yield from self._calls.hold(booked)
            elif choice < 0:
                break
            else:
                untried[choice], listened = False, True
                retry = -1 if choice == retry else retry
                if (yield from self._calls.attend(choice, sends and booked < 0)):
                    booked = choice
                heard = heard or self._calls.answered
                # Motes that booked us rely on the tier we gave them.
                if booked < 0 and not called:
                    router.update_tier()
        self._note_silence(listened, heard)
        return booked

    def _note_silence(self, listened: bool, heard: bool) -> None:
        if heard:
            self._unsynced_cycles = 0
        elif listened or self.router.tier == rules.NO_TIER:
            self.clock.deaf_cycles += 1

    def _call_us(self, k: int) -> int:
        return self.router.candidates[k].call_us if k >= 0 else _NEVER

    def _next_choice(self, untried: list[int]) -> int:
        router, now_us = self.router, self.clock.now_us
        for k in range(router.count):
            ahead = untried[k] and router.candidates[k].call_us > now_us
            router.ready[k] = ahead and router.is_usable(k)
        return router.choose(self.carrier.reports.count)

    def _keep_slots(self, choice: int) -> "Steps[None]":
        timing, bookings = self.image.timing, self._calls.bookings
        if choice >= 0:
            bookings.append((timing.slot_us, timing.slot_length_us, ANYONE))
        bookings.sort()
        for start_us, length_us, source in bookings:
            if source == ANYONE:
                yield from self._send_in_slot(choice)
            else:
                yield from self._hear_slot(start_us, start_us + length_us, source)
        bookings.clear()

    def _send_in_slot(self, choice: int) -> "Steps[None]":
        timing, link, to = self.image.timing, self.link, self.router.candidates[choice]
        yield from link.ready_at(timing.slot_us)
        until_us = timing.slot_us + timing.slot_length_us - link.frame_us(0)
        answered = yield from self.carrier.send_all(to, until_us)
        self.router.tried(choice, answered)
        if answered:
            self._searches = self._pause_cycles = 0
        if to.mote_id:
            yield from link.send(layout.FRAME_KIND_DONE, to.mote_id, to.level_row, b"")

    def _hear_slot(self, start_us: int, end_us: int, source: int) -> "Steps[None]":
        link, clock = self.link, self.clock
        guard_us = clock.guard_us(start_us)
        patience_us = self.image.timing.tries * self.carrier.exchange_us
        yield from link.ready_at(start_us - guard_us)
        link.expect_new_sender()
        until_us = min(start_us + patience_us, end_us) + guard_us
        while (yield from link.hear(until_us, _SLOT_KINDS, source, guard_us)):
            if link.kind == layout.FRAME_KIND_DONE:
                break
            yield from self.carrier.take_batch()
            until_us = min(clock.now_us + patience_us, end_us + guard_us)
