"""Telling the mote at fault from those that suffer for it."""

from collections import defaultdict
from collections.abc import Mapping

from ...planner.plan import Plan
from .symptoms import Symptom, inward

# A mote with one of these cannot be relied on to relay.
_BLOCKING = ("silent", "bad-link", "other-plan")
_CATCHING = ("silent", "bad-link")
_WIDESPREAD = 0.75
_MILDER = 0.08


def with_shared_causes(plan: Plan, symptoms: Mapping[int, Symptom]) -> dict[int, Symptom]:
    """The symptoms, with one for the sink if several of its neighbours have a bad link.

    The sink makes no tries of its own, so only they can show that it is at fault.
    """
    bad = {k for k, symptom in symptoms.items() if symptom.kind == "bad-link"}
    neighbours = {mote.id for mote in plan.motes if 0 in mote.candidates}
    # Those further out turn to relays, and so may show nothing.
    nearest = {k for k in neighbours if plan.motes[k - 1].ring == 1}
    is_shared = len(bad & nearest) > max(1, len(nearest) / 2)
    is_shared |= len(bad & neighbours) >= max(3, len(neighbours) / 4)
    if 0 in symptoms or not is_shared:
        return dict(symptoms)
    advice = "Check its antenna, or raise it."
    if len(bad) >= _WIDESPREAD * len(plan.motes):
        advice = "So do most motes: plan again with a higher link.loss or a shorter range."
    message = f"misses too many frames from {len(bad & neighbours)} of its neighbours. {advice}"
    return {0: Symptom("bad-link", message), **symptoms}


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
        mote, symptom = motes[mote_id], symptoms[mote_id]
        is_stranded = not any(c in served for c in inward(mote))
        excuses = (
            c
            for c in mote.candidates
            if causes.get(c) == c and _explains(symptoms[c], symptom, is_stranded)
        )
        causes[mote_id] = next(excuses, mote_id)
    causes = _spread(causes, senders, avoid=set(served))
    return {
        mote_id: cause
        for mote_id, cause in causes.items()
        if cause != mote_id and mote_id in symptoms and symptoms[mote_id].kind in _CATCHING
    }


def _explains(relay: Symptom, sender: Symptom, is_stranded: bool) -> bool:
    """A mote with another way in soon stops trying a failed relay, so it misses much less."""
    if sender.kind != "bad-link":
        return False
    return is_stranded or (relay.kind == "bad-link" and sender.weight < relay.weight - _MILDER)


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
