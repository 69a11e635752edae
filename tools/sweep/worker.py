"""A local worker process: calls arrive pickled on stdin, and answers leave on stdout."""

import os
import pickle
import signal
import sys
from contextlib import suppress

from .trial import Lost


def serve() -> None:
    """Answer calls until the sweep that started this process goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A solver that printed would corrupt the answers, so they get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # Imported now, while the first worker compiles and this one would only wait.
    from ..emulator import lifetime  # noqa: F401
    from ..planning import planning  # noqa: F401

    with suppress(EOFError, OSError, pickle.UnpicklingError), answers:
        while True:
            function, argument = pickle.load(sys.stdin.buffer)
            try:
                answer = function(argument)
            except Exception as error:
                answer = Lost(f"its worker raised {error!r}")
            answers.write(pickle.dumps(answer))
            answers.flush()


if __name__ == "__main__":
    serve()
