"""A hint to the memory allocator, for a program that works through many national grids."""

import numpy as np

# glibc's thresholds follow the largest block that was freed, up to 32 MiB.
_BLOCK_BYTES = 30_000_000


def reuse_scratch_memory() -> None:
    """Have this process keep up to 60 MB of freed memory for its next arrays. It affects the whole process.

    Until glibc has seen a large block freed, it hands each field's scratch arrays back to the system, and getting them
    again takes twice as long as the arithmetic (see M_MMAP_THRESHOLD in mallopt(3)). The block is never written to, so
    it costs nothing, and other allocators ignore it. A program calls this as it starts; no import of the library does.
    """
    block = np.empty(_BLOCK_BYTES, np.uint8)
    del block
