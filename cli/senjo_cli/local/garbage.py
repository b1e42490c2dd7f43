"""Keeps the garbage collector from going through moto's objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect garbage rarely. moto and botocore hold a million objects, so a full collection takes half a second."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, 20, 20)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def no_collections() -> Iterator[None]:
    """Enclose imports. What they make lasts as long as the process, so it is not searched for garbage now or later."""
    gc.disable()
    try:
        yield
    finally:
        is_first_time = gc.get_freeze_count() == 0
        if is_first_time:
            gc.freeze()
        gc.enable()
