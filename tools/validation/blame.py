"""Telling the mote at fault from those that suffer for it."""

from collections import defaultdict
from collections.abc import Mapping

from ...planner.plan import Plan
from .symptoms import Symptom

# A mote with one of these cannot be relied on to relay.
_BLOCKING = ("silent", "bad-link", "other-plan")
_CATCHING = ("silent", "bad-link")


def find_victims(plan: Plan, symptoms: Mapping[int, Symptom]) -> dict[int, int]:
    """For each mote that is silent or on a bad link because of another, that other mote."""
    motes = plan.all_motes
    senders = defaultdict(list)
    for mote in plan.motes:
        for candidate in mote.candidates:
            senders[candidate].append(mote.id)
    blocking = {k for k, symptom in symptoms.items() if symptom.kind in _BLOCKING}
    served = _spread({0: 0} if 0 not in blocking else {}, senders, avoid=blocking)
    # These have a sound route on offer, so their trouble may be their own.
    exposed = [k for k in blocking if k == 0 or any(c in served for c in motes[k].candidates)]
    exposed.sort(key=lambda k: (symptoms[k].kind == "bad-link", -symptoms[k].weight, k))
    causes: dict[int, int] = {}
    for mote_id in exposed:
        relied_on = (c for c in motes[mote_id].candidates if causes.get(c) == c)
        is_excusable = symptoms[mote_id].kind == "bad-link"
        causes[mote_id] = next(relied_on, mote_id) if is_excusable else mote_id
    causes = _spread(causes, senders, avoid=set(served))
    return {
        mote_id: cause
        for mote_id, cause in causes.items()
        if cause != mote_id and mote_id in symptoms and symptoms[mote_id].kind in _CATCHING
    }


def _spread(
    labels: dict[int, int], senders: Mapping[int, list[int]], avoid: set[int]
) -> dict[int, int]:
    """Pass each label outward to every mote that can send, hop by hop, to its bearer."""
    labels, queue = dict(labels), list(labels)
    for mote_id in queue:
        for sender in senders.get(mote_id, ()):
            if sender not in labels and sender not in avoid:
                labels[sender] = labels[mote_id]
                queue.append(sender)
    return labels
