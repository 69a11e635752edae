from types import SimpleNamespace

import pytest

from ringwake.tools.validation.blame import find_victims
from ringwake.tools.validation.symptoms import Symptom

# 3 and 4 hang on 1 alone. 5 may use 1 or 2.
CANDIDATES = {0: (), 1: (0,), 2: (0,), 3: (1,), 4: (3,), 5: (1, 2)}
MOTES = [
    SimpleNamespace(id=mote_id, candidates=ids, detours=0) for mote_id, ids in CANDIDATES.items()
]
PLAN = SimpleNamespace(all_motes=MOTES, motes=MOTES[1:])


@pytest.mark.parametrize(
    ("symptoms", "victims"),
    [
        ({1: ("silent", 90), 3: ("silent", 95), 4: ("bad-link", 0.9)}, {3: 1, 4: 1}),
        ({1: ("silent", 90), 5: ("silent", 80)}, {}),
        ({1: ("silent", 90), 5: ("bad-link", 0.6)}, {}),
        ({1: ("bad-link", 0.6), 3: ("bad-link", 0.7), 5: ("bad-link", 0.5)}, {3: 1, 5: 1}),
        ({1: ("silent", 90), 3: ("stuck-awake", 0)}, {}),
        ({1: ("other-plan", 0), 4: ("silent", 70)}, {4: 1}),
        ({2: ("bad-link", 0.6), 3: ("bad-link", 0.5)}, {}),
    ],
)
def test_motes_behind_a_failed_relay_are_its_victims(symptoms, victims):
    shown = {mote: Symptom(kind, "", weight) for mote, (kind, weight) in symptoms.items()}
    assert find_victims(PLAN, shown) == victims
