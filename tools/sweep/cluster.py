"""Spreading trials over a Dask cluster, whose scheduler reruns those of a lost worker."""

import logging
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from ..errors import InputError
from .trial import Lost, Run, Trial, compile_engine, macs_of, run_trial

CONNECT_S = 10.0
_MOST_SUBMITTED = 2_000
_POLL_S = 0.05
_POLLS_A_HEAD_COUNT = 20


def run_on_cluster(
    trials: list[Trial], address: str, on_wait: Callable[[], None]
) -> Generator[tuple[Trial, Run | Lost]]:
    """Each trial's answer as it comes. `on_wait` is called while the cluster has no workers."""
    with _connected(address) as client:
        try:
            yield from _run(client, trials, on_wait)
        except (OSError, CancelledError):
            raise InputError(
                f"the Dask scheduler at {address} went away. "
                "Start it again, then run the same sweep to resume it."
            ) from None


def _run(
    client: Any, trials: list[Trial], on_wait: Callable[[], None]
) -> Iterator[tuple[Trial, Run | Lost]]:
    hosts = {worker["host"] for worker in client.scheduler_info(n_workers=-1)["workers"].values()}
    compiling = {
        client.submit(
            compile_engine, macs_of(trials), workers=[host], allow_other_workers=True, pure=False
        )
        for host in hosts
    }
    while compiling:
        compiling -= _some_done(client, compiling, on_wait)
    waiting, running = iter(trials), dict[Any, Trial]()
    while True:
        # What a submission to a lost scheduler raises depends on Dask's version, so look first.
        if client.status != "running":
            raise ConnectionError
        for trial in islice(waiting, _MOST_SUBMITTED - len(running)):
            running[client.submit(run_trial, trial, pure=False)] = trial
        if not running:
            return
        # Answers are taken before cancellations, which end the sweep.
        for future in sorted(
            _some_done(client, set(running), on_wait), key=lambda f: f.cancelled()
        ):
            yield running.pop(future), _answer(future)


def _some_done(client: Any, futures: set[Any], on_wait: Callable[[], None]) -> set[Any]:
    polls = 0
    while not (done := {future for future in futures if future.done()}):
        time.sleep(_POLL_S)
        polls += 1
        if client.status != "running":
            raise ConnectionError
        if polls % _POLLS_A_HEAD_COUNT == 0 and not client.nthreads():
            on_wait()
    return done


def _answer(future: Any) -> Run | Lost:
    if future.status == "error":
        return Lost(f"Dask reports {future.exception()!r:.300}")
    answer: Run | Lost = future.result()
    return answer


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. Install ringwake[cluster], "
            "or leave out --scheduler to use this machine's cores."
        ) from None
    connect: Any = distributed.Client
    with _quiet_logs():
        try:
            client = connect(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"no Dask scheduler answers at {address}. Start one with `dask scheduler`, and "
                "give the address that it prints, such as tcp://127.0.0.1:8786."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_S)


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs a traceback for each broken connection; the errors here say it once."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
