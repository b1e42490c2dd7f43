"""senjo's own format for stored grids: named arrays and a format version, which `numpy.load` opens."""

import io
import zipfile
from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FORMAT = 2
"""In format 1, a grid's 5 km means cover the whole mesh, and it has no array `first_row`."""


def write_bundle(arrays: Mapping[str, ArrayLike], *, packed_already: Container[str] = ()) -> bytes:
    """Return the bytes of one zip file (`.npz`) that holds these arrays, each under its name.

    `packed_already` names those whose content is compressed already, so that no time is spent on doing it again.
    """
    buffer = io.BytesIO()
    # The lightest compression is several times faster than numpy's own, and enough for arrays of mostly one value.
    with zipfile.ZipFile(buffer, "w", compresslevel=1) as archive:
        for name, array in {"format": FORMAT, **arrays}.items():
            archive.compression = zipfile.ZIP_STORED if name in packed_already else zipfile.ZIP_DEFLATED
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return buffer.getvalue()


def read_bundle(data: bytes) -> Mapping[str, NDArray[Any]]:
    """Open what `write_bundle` wrote, and return its arrays by name. Refuse a format newer than this release's.

    An array is read from the zip only when it is looked up. It is not kept, so each look-up reads it again.
    """
    arrays: Mapping[str, NDArray[Any]] = np.load(io.BytesIO(data), allow_pickle=False)
    found = int(arrays["format"])
    if found > FORMAT:
        raise ValueError(f"A stored grid has format {found}, and this release reads {FORMAT}. Upgrade senjo.")
    return arrays
