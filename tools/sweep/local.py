"""Spreading trials over this machine's cores.

multiprocessing's pools do not serve: they run the caller's script again in every worker, and one
dead worker hangs or breaks the whole pool.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from .trial import Lost, Run, Trial, compile_engine, macs_of, run_trial

Answer = TypeVar("Answer")
_TRIES = 3
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_locally(trials: list[Trial], count: int) -> Generator[tuple[Trial, Run | Lost]]:
    """Each trial's answer as it comes, from `count` processes that end with this generator."""
    workers = [_Worker() for _ in range(min(count, len(trials)))]
    idle: SimpleQueue[_Worker] = SimpleQueue()

    def on_an_idle_worker(trial: Trial) -> tuple[Trial, Run | Lost]:
        worker = idle.get()
        try:
            return trial, worker.call(run_trial, trial)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        for worker in workers:
            worker.start()
            idle.put(worker)
        workers[0].call(compile_engine, macs_of(trials))
        for done in as_completed([threads.submit(on_an_idle_worker, trial) for trial in trials]):
            yield done.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.dismiss()
        threads.shutdown()
        for worker in workers:
            worker.reap()


class _Worker:
    """A process that is replaced when it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._lock = threading.Lock()

    def start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._dismissed:
                raise ChildProcessError
            # In a session of its own, Ctrl-C reaches only the sweep, which then ends its workers.
            self._process = self._process or subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
            return self._process

    def call(self, function: Callable[[Any], Answer], argument: object) -> Answer | Lost:
        for _ in range(_TRIES):
            try:
                process = self.start()
                assert process.stdin
                assert process.stdout
                process.stdin.write(pickle.dumps((function, argument)))
                process.stdin.flush()
                answer: Answer | Lost = pickle.load(process.stdout)
                return answer
            except (EOFError, OSError, pickle.UnpicklingError):
                self.reap()
        return Lost(f"its worker died {_TRIES} times, perhaps for lack of memory")

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            if self._process:
                self._process.kill()

    def reap(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:
                process.kill()
            process.wait()
