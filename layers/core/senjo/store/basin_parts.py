"""Gathers the basin index's files in one upload, so that an archive of 13 parts of Japan is one write and one read."""

from collections import defaultdict
from datetime import datetime

from senjo.inputs.typed import BasinGrid
from senjo.products import GridName
from senjo.store.bucket import Bucket
from senjo.store.grid_files import pack_basin, pack_parts
from senjo.store.grid_listing import basin_key
from senjo.store.scope import Scope

# A key lists its object's parts, and must stay short. JMA has 13.
_MOST_PARTS = 20


class BasinParts:
    """The parts that an upload has brought so far."""

    def __init__(self) -> None:
        self._packed: dict[tuple[Scope, GridName], dict[str, bytes]] = defaultdict(dict)

    def add(self, grid: BasinGrid, scope: Scope) -> None:
        """Pack the basin index of one part of Japan, and keep it until `store` is called."""
        name_without_part = GridName(grid.name.product, grid.name.base_time)
        self._packed[scope, name_without_part][grid.name.part] = pack_basin(grid.index)

    def store(self, work: Bucket, uploaded_at: datetime) -> None:
        """Store the parts of each product and base time as one object, or as several if there are over `_MOST_PARTS`.

        The key has `uploaded_at`, so a later upload wins.
        """
        for (scope, name_without_part), by_part in self._packed.items():
            parts = sorted(by_part)
            for first in range(0, len(parts), _MOST_PARTS):
                together = {part: by_part[part] for part in parts[first : first + _MOST_PARTS]}
                work.put(basin_key(scope, name_without_part, together, uploaded_at), pack_parts(together))
