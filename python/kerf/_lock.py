"""The library does one thing at a time, so threads take turns."""

import os
import threading
from contextlib import contextmanager
from typing import Iterator

_lock = threading.Lock()


def _renew() -> None:
    global _lock
    _lock = threading.Lock()


# The thread that holds it does not exist in a forked child.
os.register_at_fork(after_in_child=_renew)


@contextmanager
def exclusively() -> Iterator[None]:
    with _lock:
        yield
