"""An index, or the rain, as one cycle knows it: its analysis and the forecasts at hand."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from senjo.grid.mesh import Cells, Values, distinct
from senjo.grid.thresholds import Thresholds

Keys = NDArray[np.int64]
Leads = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Index:
    """The values of one index at some cells, now and at each lead that is forecast."""

    keys: Keys
    """Its cells or, for the basin index, its `river_keys`. Ascending."""
    leads_min: Leads
    """Minutes from the cycle's base time, ascending. The first is 0, the analysis."""
    values: Values
    """By lead, then key. NaN is unknown."""
    has_analyses: bool = True
    """Whether its analyses come at all. If they do, one that is absent is a hole."""
    is_modelled: bool = False
    """Whether senjo worked it out from rain, in place of JMA's."""

    @classmethod
    def of(cls, keys: Keys, fields: Iterable[tuple[int, NDArray[np.floating]]]) -> Self:
        """Make an index from `fields`, each of which is a lead in minutes and the values at the keys.

        `keys` are its cells, or its rivers' keys, ascending. Of two fields at one lead, the higher value counts. Lead 0
        is always there, and is all NaN if no field has it.
        """
        by_lead = {0: np.full(keys.size, np.nan, np.float32)}
        for lead, values in fields:
            # `fmax` takes a number rather than NaN, so a lead's first field is kept as it is.
            by_lead[lead] = np.fmax(by_lead.get(lead, np.nan), values, dtype=np.float32)
        leads = sorted(by_lead)
        return cls(keys, np.array(leads), np.array([by_lead[lead] for lead in leads]))

    @classmethod
    def joined(cls, parts: Iterable[tuple[Keys, Mapping[int, Values]]]) -> Self:
        """Make one index from several parts, such as the basin index's files for different parts of Japan.

        Each part is a pair: its keys (cells, or rivers' keys), and its values at those keys by lead. Where parts
        overlap, the higher value counts. A value that no part gives is NaN.
        """
        parts = list(parts)
        keys = _distinct([own_keys for own_keys, _ in parts])
        given_leads = {lead for _, fields in parts for lead in fields}
        leads = sorted(given_leads | {0})  # Lead 0, the analysis, is always there.
        values = np.full((len(leads), keys.size), np.nan, np.float32)
        for own_keys, fields in parts:
            # This is where each of the part's keys is among all the keys.
            columns = np.searchsorted(keys, own_keys)
            for lead, field in fields.items():
                # The row is a view, so writing to it fills `values`. `fmax` takes a number rather than NaN.
                row = values[leads.index(lead)]
                row[columns] = np.fmax(row[columns], field)
        return cls(keys, np.array(leads), values)

    def has(self, keys: Keys) -> NDArray[np.bool_]:
        """Mark the keys that the index lists. A key is a cell or, for the basin index, a river in a cell."""
        if not self.keys.size:
            return np.zeros(keys.size, bool)
        _, is_found = _find(self.keys, keys)
        return is_found

    def lacks(self, values: Values) -> NDArray[np.bool_]:
        """Return, for each cell or river, whether a value that should be there is missing at some lead.

        `values` are this index's, by lead and then by cell or river, with the analysis first. Some feeds bring only the
        forecasts (`has_analyses` is false), and the analysis is then not missed.
        """
        expected = values if self.has_analyses else values[1:]
        return np.asarray(np.isnan(expected).any(axis=0))

    def at(self, keys: Keys, leads_min: Leads | None = None) -> Values:
        """Return the index's values at these keys, by lead and then by key.

        A key is a cell or, for the basin index, a river in a cell. The leads are the index's own unless `leads_min`
        gives others. A lead or a key that the index lacks gives NaN.
        """
        if leads_min is None:
            leads_min = self.leads_min
        if not self.keys.size:
            return np.full((leads_min.size, keys.size), np.nan, np.float32)
        lead_positions, has_lead = _find(self.leads_min, leads_min)
        key_positions, has_key = _find(self.keys, keys)
        # A lead or key that the index lacks gets a neighbour's values here, and is then blanked.
        values = self.values.take(key_positions, axis=1)[lead_positions]
        values[~has_lead] = np.nan
        values[:, ~has_key] = np.nan
        return values


def cells_of(tables: Iterable[Thresholds]) -> Cells:
    """Return every cell that these tables hold, ascending."""
    held = [table.cells for table in tables if table.cells.size]
    if not held:
        return np.empty(0, np.int64)
    # Make a mask of every cell from the lowest to the highest, mark those that are held, and read the marks off in
    # order. That is quicker than sorting, and a few regions' tables span little of the mesh.
    first = min(int(cells.min()) for cells in held)
    last = max(int(cells.max()) for cells in held)
    is_held = np.zeros(last - first + 1, bool)
    for cells in held:
        is_held[cells - first] = True
    return np.flatnonzero(is_held) + first


def _distinct(arrays: list[Keys]) -> Keys:
    """Return each key of these arrays once, ascending."""
    # The empty array is there because `concatenate` refuses an empty list.
    return distinct(np.concatenate([np.empty(0, np.int64), *arrays]))


def _find(ascending: Keys, wanted: Keys) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return the position in `ascending` of each wanted number, and whether it is really there.

    A number that is absent gets a neighbour's position, so every position is safe to index with.
    """
    # `searchsorted` gives where each number would be inserted, which is past the end for one that is above them all.
    positions = np.minimum(np.searchsorted(ascending, wanted), ascending.size - 1)
    return positions, ascending[positions] == wanted
