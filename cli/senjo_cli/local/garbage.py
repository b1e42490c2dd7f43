"""Keeps the garbage collector from going through moto's objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections() -> Iterator[None]:
    """Make Python collect garbage less often within the `with` block.

    moto and botocore hold a million objects, so a full collection takes half a second.
    """
    thresholds = gc.get_threshold()
    # A pass over the youngest objects per 50,000 new ones, and over each older generation per 20 of the younger.
    gc.set_threshold(50_000, 20, 20)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def no_collections() -> Iterator[None]:
    """Turn the garbage collector off within the `with` block, to speed up large imports.

    Imported objects last as long as the process. So the first use also freezes all objects that exist at its end, and
    later collections skip them.
    """
    gc.disable()
    try:
        yield
    finally:
        is_first_time = gc.get_freeze_count() == 0
        if is_first_time:
            gc.freeze()
        gc.enable()
