"""Keeps a mask of the whole 5 km mesh as a short text, for a cycle's report."""

import base64
import zlib

import numpy as np

from senjo.grid.mesh import COLS_5KM, ROWS_5KM, Mask


def pack_mask(mask: Mask) -> str:
    """Write a mask as a bit for each cell, row by row, compressed with zlib, in base64."""
    return base64.b64encode(zlib.compress(np.packbits(mask).tobytes())).decode()


def unpack_mask(text: str) -> Mask:
    """Turn a text that `pack_mask` wrote back into a mask of the whole 5 km mesh."""
    bits = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return np.unpackbits(bits).view(bool).reshape(ROWS_5KM, COLS_5KM)
