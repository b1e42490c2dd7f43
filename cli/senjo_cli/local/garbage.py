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
    # Python keeps objects in three generations. Collect the youngest once there are 50,000 more objects, and each older
    # one after 20 collections of the generation before it.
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
