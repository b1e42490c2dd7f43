"""The soil water index from rain alone: JMA's three tanks in series, as third parties describe them."""

from dataclasses import dataclass

import numpy as np

from senjo.grid.mesh import Values

STEPS_AN_HOUR = 6


@dataclass(frozen=True)
class Outlet:
    """A hole in a tank's side."""

    height_mm: float
    outflow_per_h: float
    """The share of the water above it that leaves in an hour."""

    def outflow_mm(self, water_mm: Values) -> Values:
        """Return what leaves through it in one 10-minute step, from a tank that holds `water_mm`."""
        above_mm: Values = np.maximum(water_mm - self.height_mm, 0)
        return above_mm * (self.outflow_per_h / STEPS_AN_HOUR)


@dataclass(frozen=True)
class Tank:
    """One layer of the soil."""

    outlets: tuple[Outlet, ...]
    percolation_per_h: float
    """The share of its water that sinks into the next tank in an hour."""


TANKS = (
    Tank(outlets=(Outlet(15, 0.10), Outlet(60, 0.15)), percolation_per_h=0.12),
    Tank(outlets=(Outlet(15, 0.05),), percolation_per_h=0.05),
    Tank(outlets=(Outlet(15, 0.01),), percolation_per_h=0.01),
)


def step(water_mm: Values, rain_mm: Values | float) -> tuple[Values, Values]:
    """Run the tanks for ten minutes, and return two arrays: their new water, and what has drained out of each cell.

    `water_mm` is by tank, from the top, and then by cell. `rain_mm` is what falls in those ten minutes.
    """
    after_mm = np.empty_like(water_mm)
    lost_mm = np.zeros_like(water_mm[0])
    inflow_mm = rain_mm
    for layer, tank in enumerate(TANKS):
        held_mm = water_mm[layer]
        outflow_mm = sum(outlet.outflow_mm(held_mm) for outlet in tank.outlets)
        percolation_mm = held_mm * (tank.percolation_per_h / STEPS_AN_HOUR)
        after_mm[layer] = held_mm + inflow_mm - outflow_mm - percolation_mm
        lost_mm += outflow_mm
        inflow_mm = percolation_mm  # The rain feeds the top tank, and each tank feeds the one below.
    # What sinks out of the last tank is lost too.
    return after_mm, lost_mm + inflow_mm


def after_hour(water_mm: Values, rain_mm: Values) -> Values:
    """Return the tanks' water after an hour's rain, which falls evenly (ours).

    `water_mm` is by tank and then by cell, and `rain_mm` by cell. Where the rain is unknown the tanks stand still, so
    that a gap lowers nothing.
    """
    after_mm = water_mm
    each_step_mm = rain_mm / np.float32(STEPS_AN_HOUR)
    for _ in range(STEPS_AN_HOUR):
        after_mm, _ = step(after_mm, each_step_mm)
    return np.where(np.isnan(rain_mm), water_mm, after_mm)
