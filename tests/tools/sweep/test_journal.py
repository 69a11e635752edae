import pytest

from ringwake.tools.errors import InputError
from ringwake.tools.sweep.journal import append_run, open_journal
from ringwake.tools.sweep.trial import Run
from support.scenarios import ROOT

RUNS = {
    "a-1": Run(seed=1, motes=30, lifetime_days=0.1 + 0.2, bound_days=1 / 3, warnings=("é\n",)),
    "a-2": Run(seed=2, error="too few motes"),
}


def test_a_version_1_journal_opens():
    runs = list(open_journal(ROOT / "tests" / "golden" / "sweep-journal-1.jsonl").values())
    assert [(run.seed, run.motes) for run in runs] == [(1, 30), (2, 30), (1, None), (2, None)]
    assert runs[0].lifetime_days == 1.7784722222222222
    assert runs[2].error.startswith("goal.motes = 2")


def test_a_cut_at_any_byte_loses_only_the_line_being_written(tmp_path):
    path = tmp_path / "journal.jsonl"
    open_journal(path)
    append_run(path, "a-1", RUNS["a-1"])
    start = path.stat().st_size
    append_run(path, "a-2", RUNS["a-2"])
    whole = path.read_bytes()
    for cut in range(start, len(whole)):
        path.write_bytes(whole[:cut] + b"\0" * (cut % 2))
        assert open_journal(path) == {"a-1": RUNS["a-1"]}
        append_run(path, "a-2", RUNS["a-2"])
        assert open_journal(path) == RUNS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("my notes\n", "is not a sweep journal"),
        ('{"format": "ringwake-sweep", "version": 2}', "version 2.*Upgrade"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, text, cause):
    path = tmp_path / "journal.jsonl"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        open_journal(path)
    assert path.read_text() == text
