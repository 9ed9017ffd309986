"""The library does one thing at a time, so threads take turns."""

import os
import threading
from contextlib import contextmanager
from typing import Iterator

from .errors import Error

_lock = threading.Lock()
_was_forked_in_call = False


def _note_fork() -> None:
    """The thread that was within the library does not exist in the child, and
    never releases the locks that it held there."""
    global _was_forked_in_call
    _was_forked_in_call = _lock.locked()


os.register_at_fork(after_in_child=_note_fork)


@contextmanager
def exclusively() -> Iterator[None]:
    if _was_forked_in_call:
        raise Error("This process was forked while another thread was in a "
                    "call of Kerf. Fork between calls, or use "
                    "multiprocessing.get_context('spawn').")
    with _lock:
        yield
