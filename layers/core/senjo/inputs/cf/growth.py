"""Spots running totals that are not marked as such. Taken for rain, they would give false bands."""

from typing import TYPE_CHECKING

import numpy as np

from senjo.errors import BadInputError
from senjo.grid.mesh import Values
from senjo.language import _

if TYPE_CHECKING:
    from senjo.inputs.cf.series import RainSeries

# Ours. Real rain eases somewhere within this many steps of its start.
_STEPS_OF_A_TOTAL = 6


class Growth:
    """Watches steps on one grid, of one file or many, until their values are known to be rain or totals."""

    def __init__(self) -> None:
        self._last_time: int | None = None
        self._last_values: Values | None = None
        self._steps_since_first_rise = 0
        self._has_risen = False
        self._has_fallen = False

    @property
    def shows_running_totals(self) -> bool:
        """Whether the values seem to be running totals: no point has fallen, though some rose several steps ago."""
        return self._has_risen and not self._has_fallen and self._steps_since_first_rise >= _STEPS_OF_A_TOTAL

    def watch(self, series: "RainSeries") -> None:
        """Compare each of a file's steps with the one before, until they are known to be plain rain or running totals.

        A step that is no later than one already seen is passed over.
        """
        for position in np.argsort(series.timing.times).tolist():
            if self._has_fallen or self.shows_running_totals:
                self._last_values = None  # The answer is known, so their memory can be freed.
                return
            time = int(series.timing.times[position])
            if self._last_time is None or time > self._last_time:
                self._last_time = time
                self._compare_with_last(series.values(position))

    def _compare_with_last(self, values: Values) -> None:
        """Note whether any point has risen or fallen since the step before."""
        if self._last_values is not None:
            self._has_fallen |= bool((values < self._last_values).any())
            self._has_risen |= bool((values > self._last_values).any())
        # Values never fall in dry weather either, so steps count only once something has risen.
        if self._has_risen:
            self._steps_since_first_rise += 1
        self._last_values = values


def hidden_totals_error() -> BadInputError:
    """Return the error for a file that seems to hold running totals."""
    return BadInputError(
        _("its values only ever grow, as running totals do"), _("Give --cumulative or --no-cumulative")
    )
