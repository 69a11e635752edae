import csv
import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import pytest

from ringwake.tools.errors import InputError
from ringwake.tools.planning.planning import make_plan
from ringwake.tools.readers.scenario import read_scenario
from ringwake.tools.sweep import cluster, local, sweeping
from ringwake.tools.sweep.journal import open_journal
from ringwake.tools.sweep.sweeping import run_sweep
from ringwake.tools.sweep.trial import Lost, make_trials, run_trial
from support.sweeps import SCENARIO, start_sweep, wait_until, write_scenario

VARY = {"goal.motes": [2, 30, 40]}
SEEDS = 4
OPTIONS = ("--vary", "goal.motes=2,30,40", "--seeds", SEEDS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("alone")


@pytest.fixture(scope="module")
def alone(folder):
    """The sweep on one worker, undisturbed."""
    return run_sweep(write_scenario(folder), VARY, seeds=SEEDS, folder=folder, workers=1)


@pytest.fixture
def started(monkeypatch):
    """The worker processes that sweeps start."""
    processes, start = [], local._Worker.start

    def note(worker):
        process = start(worker)
        processes.extend({process} - set(processes))
        return process

    monkeypatch.setattr(local._Worker, "start", note)
    return processes


def test_each_run_is_the_plan_for_its_seed(alone, scenario):
    runs = alone.points[2].runs
    plan = make_plan(read_scenario(scenario, {"goal.motes": 40, "seed": 3}))
    assert [run.seed for run in runs] == [1, 2, 3, 4]
    assert (runs[2].motes, runs[2].lifetime_days) == (40, plan.lifetime_days)
    assert len({run.lifetime_days for run in runs}) > 1


def test_an_infeasible_point_costs_no_other(alone, folder):
    with (folder / "sweep.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["planned"] for row in rows] == ["0", "4", "4"]
    assert "goal.motes = 2" in rows[0]["error"]
    assert float(rows[1]["lifetime_days_high"]) == alone.points[1].lifetime_days.high


def test_two_workers_give_the_same_though_both_are_killed(alone, scenario, started):
    def kill_once(task, fraction):
        if fraction >= 0.5 and len(started) == 2:
            for process in started[:2]:
                process.kill()

    assert run_sweep(scenario, VARY, seeds=SEEDS, workers=2, progress=kill_once) == alone
    assert len(started) > 2
    assert all(process.poll() is not None for process in started)


def test_ctrl_c_ends_cleanly_and_the_sweep_resumes(alone, folder, scenario, tmp_path, cli):
    journal = tmp_path / "journal.jsonl"
    with start_sweep(scenario, *OPTIONS[:3], 400, "-o", tmp_path, "--workers", 1) as process:
        wait_until(lambda: journal.exists() and len(journal.read_bytes().splitlines()) > 2)
        os.killpg(process.pid, signal.SIGINT)
        # The workers share stderr, so this returns only once they have gone too.
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert "the same command resumes" in err
    assert "Traceback" not in err
    missing = 3 * SEEDS - min(len(open_journal(journal)), SEEDS)
    resumed = cli("sweep", scenario, *OPTIONS, "-o", tmp_path, "--workers", 1)
    assert f"Planning {missing} of 12 runs" in resumed.err
    assert f"{alone.points[1].lifetime_days.mean:.2f}" in resumed.out
    for name in ("sweep.csv", "sweep.png"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_a_finished_sweep_is_read_back_without_work(alone, folder, scenario, started, cli):
    points = cli("sweep", scenario, *OPTIONS, "-o", folder, "--json").json["points"]
    assert [point["values"] for point in points] == [{"goal.motes": n} for n in (2, 30, 40)]
    assert points[1]["lifetime_days"]["low"] == alone.points[1].lifetime_days.low
    assert not started


@pytest.fixture
def answers(monkeypatch):
    """Runs trials in this process, but for the seeds that are given an answer here."""
    given = {}
    monkeypatch.setattr(
        sweeping,
        "run_locally",
        lambda trials, count: ((it, given.get(it.seed) or run_trial(it)) for it in trials),
    )
    return given


def test_a_changed_scenario_is_planned_afresh(tmp_path, answers):
    days = [
        run_sweep(write_scenario(tmp_path, text), {}, seeds=1, folder=tmp_path).points[0].bound_days
        for text in (SCENARIO, SCENARIO.replace("0.05", "0.1"))
    ]
    assert days[1].mean == pytest.approx(2 * days[0].mean, rel=0.02)


def test_a_lost_run_is_reported_and_tried_again_next_time(scenario, tmp_path, answers, cli):
    answers[2] = Lost("its worker died")
    first = cli("sweep", scenario, "--seeds", 2, "-o", tmp_path)
    assert first.status == 3
    assert "1 of 2" in first.out
    assert "its worker died" in first.err
    answers.clear()
    second = cli("sweep", scenario, "--seeds", 2, "-o", tmp_path)
    assert (second.status, "2 of 2" in second.out) == (0, True)
    assert "Planning 1 of 2 runs" in second.err


def test_a_call_that_always_kills_its_worker_is_given_up(monkeypatch, started):
    monkeypatch.setattr(local, "_TRIES", 2)
    assert "died 2 times" in local._Worker().call(os._exit, 1).cause
    assert len(started) == 2


def test_a_worker_of_another_release_gives_no_result(scenario):
    trial = make_trials(read_scenario(scenario), 1)[0]
    assert "not 0.9" in run_trial(replace(trial, release="0.9")).cause


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--vary", "goal.mots=30,40"), "goal.mots is not a known key. Did you mean motes?"),
        (("--seeds", 0), "--seeds 0 is too few"),
        (("--workers", 0), "--workers 0 is too few"),
        (("--workers", 2, "--scheduler", "tcp://127.0.0.1:1"), "Keep one"),
    ],
)
def test_bad_options_are_refused_before_any_work(scenario, tmp_path, started, cli, options, cause):
    outcome = cli("sweep", scenario, *options, "-o", tmp_path / "out")
    assert (outcome.status, started, (tmp_path / "out").exists()) == (2, [], False)
    assert cause in outcome.err


def test_a_sweep_with_no_feasible_point_fails(scenario, tmp_path, answers, cli):
    outcome = cli("sweep", scenario, "--vary", "goal.motes=2,3", "-o", tmp_path, "--json")
    assert outcome.status == 2
    assert "no point of the sweep can be planned" in outcome.json["error"]


def test_a_scheduler_needs_dask(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"Install ringwake\[cluster\]"):
        run_sweep(scenario, VARY, scheduler="tcp://127.0.0.1:1")


def test_an_absent_scheduler_is_named(scenario, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            run_sweep(scenario, VARY, scheduler=address)


@pytest.fixture
def dask(tmp_path):
    """A scheduler in this process and two worker processes, all on loopback."""
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 0, "scheduler_kwargs": {"dashboard": False}, **loopback}
    with distributed.LocalCluster(**options) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_through_a_lost_worker_and_a_lost_scheduler(
    alone, scenario, tmp_path, dask
):
    scheduler, workers = dask
    options = {"seeds": SEEDS, "scheduler": scheduler.scheduler_address, "folder": tmp_path}

    def kill_one(task, fraction):
        if fraction:
            workers[0].kill()

    assert run_sweep(scenario, VARY, progress=kill_one, **options) == alone

    def close_once_deserted(task, fraction):
        workers[1].kill()
        if task.startswith("Waiting for a worker"):
            scheduler.close()

    with pytest.raises(InputError, match="went away"):
        run_sweep(scenario, {"goal.motes": [50]}, progress=close_once_deserted, **options)
    assert len(open_journal(tmp_path / "journal.jsonl")) == 3 * SEEDS
