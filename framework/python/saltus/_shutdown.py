"""Ends the runs of daemon threads before Python exits.

Once it has begun to finalise, Python kills any other thread that asks for the GIL. That aborts the process if
the thread is inside C++, so such threads must have left the engine by then.
"""

import atexit
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from _saltus.python import engine

# In seconds. A function or a plugin that never returns must not keep the program from ending.
PATIENCE = 5

_calls: list[None] = []


@contextmanager
def inside_engine() -> Iterator[None]:
    """Goes around each call that may run a model."""
    _calls.append(None)
    try:
        engine.exit_if_closing()
        yield
    finally:
        del _calls[-1:]


@atexit.register
def _close() -> None:
    engine.close()
    deadline = time.monotonic() + PATIENCE
    while _calls and time.monotonic() < deadline:
        time.sleep(0.005)


os.register_at_fork(after_in_child=_calls.clear)
