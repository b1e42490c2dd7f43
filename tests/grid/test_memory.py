"""Only a program steers the allocator. An import of the library leaves it alone."""

import subprocess
import sys

# The libraries come first, so that only senjo's own import is traced.
FREED_BY = """
import tracemalloc, numpy, pydantic
tracemalloc.start()
{}
held, peak = tracemalloc.get_traced_memory()
print(peak - held)
"""


def bytes_taken_and_freed_by(code):
    return int(subprocess.check_output([sys.executable, "-c", FREED_BY.format(code)]))


def test_importing_the_api_allocates_no_large_block():
    assert bytes_taken_and_freed_by("import senjo.api") < 5_000_000


def test_a_program_that_asks_for_it_frees_one():
    code = "from senjo.grid.memory import reuse_scratch_memory; reuse_scratch_memory()"
    assert bytes_taken_and_freed_by(code) > 25_000_000
