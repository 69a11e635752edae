"""A call: a mote's beacons, and the turns between them in which others ask to be heard.

Each beacon lists the motes booked so far. The call goes on, with more turns after a collision,
until a few rounds have been quiet.
"""

from struct import pack, unpack_from

from . import radio_layout as layout
from . import rules
from .link import ANYONE
from .mac import Mac
from .meter import MISSES, TRIES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .link import Steps

    Booking = tuple[int, int, int]

MOST_BOOKINGS = 12
FIRST_TURNS = 2
_BEACON = (layout.FRAME_KIND_BEACON,)
_ASKS = (layout.FRAME_KIND_REQUEST, layout.FRAME_KIND_JOIN)
_ACK = (layout.FRAME_KIND_ACK,)


class Calls:
    """Both sides of a call. `bookings` holds (start, length, mote) for each slot to listen to.

    `answered` says whether the call last attended was heard.
    """

    def __init__(self, mac: Mac) -> None:
        self._mac, self._link, self._clock = mac, mac.link, mac.clock
        self._timing = timing = mac.image.timing
        self.bookings: list[Booking] = []
        self.answered = False
        self._joins = 0
        self._turn_us = mac.link.frame_us(layout.REQUEST_SIZE) + timing.guard_us
        self._beacon_us = mac.link.frame_us(layout.BEACON_SIZE + MOST_BOOKINGS * layout.BOOKED_SIZE)
        self._patience_us = timing.quiet_rounds * (self._beacon_us + FIRST_TURNS * self._turn_us)

    def hold(self, choice: int) -> "Steps[None]":
        """Hold this mote's own call."""
        link, clock, timing = self._link, self._clock, self._timing
        yield from link.ready_at(timing.call_us)
        end_us = timing.call_us + timing.call_length_us
        turns, quiet = FIRST_TURNS, 0
        while turns and quiet < timing.quiet_rounds:
            turns = max(
                0, min(turns, (end_us - clock.now_us - 3 * self._beacon_us) // self._turn_us)
            )
            body = self._mac.beacon(choice, turns)
            for booking in self.bookings:
                body += pack(layout.BOOKED_FORMAT, booking[2])
            yield from link.send(_BEACON[0], layout.EVERYONE, timing.answer_level, body)
            if turns:
                link.garbled = False
                asked = yield from self._hear_round(clock.now_us + turns * self._turn_us)
                quiet = 0 if asked or link.garbled else quiet + 1
                turns = rules.next_turns(turns, link.garbled)

    def attend(self, k: int, book: bool) -> "Steps[bool]":
        """Take the time and the offer from candidate k's call. True if it will hear our slot."""
        link, clock, router = self._link, self._clock, self._mac.router
        candidate = router.candidates[k]
        guard_us = clock.guard_us(candidate.call_us)
        yield from link.ready_at(candidate.call_us - guard_us)
        link.expect_new_sender()
        until_us = candidate.call_us + guard_us + self._patience_us
        self.answered = yield from link.hear(until_us, _BEACON, candidate.mote_id, guard_us)
        self._mac.meter.count(TRIES)
        if not self.answered:
            self._mac.meter.count(MISSES)
            router.tried(k, False)
            return False
        clock.sync(clock.lead_us(link.cycle, link.time_us))
        tier, price, _ = unpack_from(layout.BEACON_FORMAT, link.body)
        router.offers[k] = tier << 16 | price
        if router.strikes[k] >= rules.ASIDE_STRIKES:
            router.tried(k, True)
        # A mote that does not know its drift yet would miss its own slot.
        if not (book and clock.is_learnt and router.is_usable(k)):
            return False
        return candidate.mote_id == 0 or (yield from self._book(k))

    def join(self, until_us: int) -> "Steps[bool]":
        """Listen for any beacon, and have its sender prove the time by answering a nonce."""
        link, clock, mac = self._link, self._clock, self._mac
        while (yield from link.hear(until_us, _BEACON, ANYONE, -1)):
            source, turns = link.source, unpack_from(layout.BEACON_FORMAT, link.body)[2]
            if turns:
                self._joins += 1
                body = pack(layout.JOIN_FORMAT, mac.meter.boots, self._joins)
                top_row = len(mac.image.levels) - 1
                end_us = yield from self._ask(layout.FRAME_KIND_JOIN, top_row, body, turns)
                end_us += self._beacon_us + self._timing.guard_us
                if (yield from link.hear(end_us, _ACK, source, -1)):
                    lead_us = clock.lead_us(link.cycle, link.time_us)
                    if not clock.is_set or abs(lead_us) > clock.guard_us(clock.now_us):
                        mac.router.forget()
                    clock.set(link.cycle, link.time_us)
                    return True
        return False

    def _book(self, k: int) -> "Steps[bool]":
        link, timing = self._link, self._timing
        candidate = self._mac.router.candidates[k]
        request = pack(layout.REQUEST_FORMAT, timing.slot_us, timing.slot_length_us)
        me = pack(layout.BOOKED_FORMAT, self._mac.image.identity.mote_id)
        for _ in range(2 * timing.tries):
            rows = range(layout.BEACON_SIZE, len(link.body), layout.BOOKED_SIZE)
            if any(link.body[at : at + layout.BOOKED_SIZE] == me for at in rows):
                return True
            turns = unpack_from(layout.BEACON_FORMAT, link.body)[2]
            if not turns:
                break
            kind = layout.FRAME_KIND_REQUEST
            end_us = yield from self._ask(kind, candidate.level_row, request, turns)
            until_us = end_us + self._patience_us
            if not (yield from link.hear(until_us, _BEACON, candidate.mote_id, self._turn_us)):
                self._mac.router.tried(k, False)
                break
        return False

    def _ask(self, kind: int, level_row: int, body: bytes, turns: int) -> "Steps[int]":
        """Answer the beacon just heard in a random turn. Returns when its round ends."""
        link, start_us = self._link, self._clock.now_us
        source, tag = link.source, link.tag
        luck = rules.draw(tag[0] | tag[1] << 8 | tag[2] << 16, self._mac.image.identity.mote_id)
        yield from link.ready_at(start_us + luck % turns * self._turn_us)
        yield from link.send(kind, source, level_row, body, tag)
        end_us = start_us + turns * self._turn_us
        yield from link.ready_at(end_us)
        return end_us

    def _hear_round(self, until_us: int) -> "Steps[bool]":
        link = self._link
        asked, joiner, join_tag = False, -1, b""
        while (yield from link.hear(until_us, _ASKS, ANYONE, -1)):
            if link.kind == layout.FRAME_KIND_JOIN:
                asked, joiner, join_tag = True, link.source, link.tag
            else:
                start_us, length_us = unpack_from(layout.REQUEST_FORMAT, link.body)
                asked = self._grant((start_us, length_us, link.source)) or asked
        if joiner >= 0:
            top_row = len(self._mac.image.levels) - 1
            yield from link.send(layout.FRAME_KIND_ACK, joiner, top_row, b"\0", join_tag)
        return asked

    def _grant(self, booking: "Booking") -> bool:
        """Book a slot if there is room and it clashes with no other, and say whether it is."""
        if booking in self.bookings:
            return True
        if len(self.bookings) == MOST_BOOKINGS or not self._mac.carrier.has_room():
            return False
        own = (self._timing.slot_us, self._timing.slot_length_us, 0)
        for start_us, length_us, _ in self.bookings + [own]:
            if booking[0] < start_us + length_us and start_us < booking[0] + booking[1]:
                return False
        self.bookings.append(booking)
        return True
