"""Files that would take far more memory than their size suggests."""

import zlib


def gzip_bomb():
    """Make a gigabyte of zeros in one gzip stream. After a full flush, every further block is the same."""
    packer = zlib.compressobj(wbits=31)
    zeros = bytes(10_000_000)
    first, block = (packer.compress(zeros) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    return first + block * 99


def with_wide_header(grib2):
    """Make a file claim 2**31 columns. Ni is at octet 31 of section 3, after 37 octets of sections 0 and 1."""
    return grib2[:67] + (2**31).to_bytes(4) + grib2[71:]
