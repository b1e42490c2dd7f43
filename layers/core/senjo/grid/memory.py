"""A hint to the memory allocator, for a program that works through many national grids."""

import numpy as np

# glibc's thresholds follow the largest block that was freed, up to 32 MiB.
_BLOCK_BYTES = 30_000_000


def reuse_scratch_memory() -> None:
    """Speed up later work on grids, by having the whole process keep up to 60 MB of freed memory for its next arrays.

    Linux's usual allocator (glibc) hands a freed array's memory straight back to the system, and getting it again takes
    twice as long as the arithmetic. Once it has seen one large block freed, it keeps up to twice that much instead (see
    M_MMAP_THRESHOLD in mallopt(3)). So this makes a 30 MB block and frees it at once.

    The block is never written to, so it costs nothing, and other allocators ignore it. A program calls this as it
    starts; no import of the library does.
    """
    block = np.empty(_BLOCK_BYTES, np.uint8)
    del block
