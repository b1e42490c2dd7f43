"""Archives that are damaged or too large."""

import gzip
import tracemalloc

import pytest

from senjo.decoding import limits
from senjo.decoding.archive import unpack
from senjo.errors import BadInputError
from support.bad_files import gzip_bomb
from support.scenes import T, analysis, tar

NAME, GRID, _ = analysis(T, 30)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.gz", gzip.compress(GRID)[:-9], "cut short"),
        ("a.gz", GRID, "Not a gzipped file"),
        ("a.tar", tar((NAME, GRID))[:700], "cut short"),
        ("a.tar", tar(("a", b"x"), ("b", b"x"))[:1024], "no end mark"),
        ("a.tar", b"", "damaged"),
        ("a.tar", tar(("b.gz", b"x")), "^b.gz: the gzip"),
        ("a.tar", tar(), "no files"),
        ("a.tar", tar(*[("a", b"")] * 301), "300 members"),
        ("a.gz.gz.gz.gz.gz", gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "4 wrappings"),
    ],
    ids=range(9),
)
def test_a_bad_archive_is_refused_whole(name, data, cause):
    with pytest.raises(BadInputError, match=cause):
        unpack(name, data)


@pytest.mark.parametrize(("name", "limit"), [("a.gz", limits.FILE_BYTES), ("a.tar.gz", limits.UNPACKED_BYTES)])
def test_a_gzip_bomb_is_unpacked_no_further_than_the_limit(name, limit):
    bomb = gzip_bomb()
    tracemalloc.start()
    with pytest.raises(BadInputError, match=f"over the limit of {limit:,}"):
        unpack(name, bomb)
    assert tracemalloc.get_traced_memory()[1] < 2.5 * limit
    tracemalloc.stop()
