"""What must hold for any rain and any loss of data, on seeded showers and lulls."""

import numpy as np
import pytest

from senjo.sites.findings import Doubt
from senjo.times import CYCLE
from support.site_books import DRY_3H
from support.site_readings import LOST, NOW, cells_with, gauges_with, hour_sums, judged, one_site

DRY_START = 40
CONTINUOUS = f"continuous_rain >= 60 mm,{DRY_3H},{DRY_3H}"
SEEDS = range(4)


def showers(random, cycles=130):
    """Return a 10-minute feed of hours: a dry start, and then downpours between lulls of drizzle."""
    ten_minutes = [0.0] * DRY_START
    while len(ten_minutes) < cycles:
        ten_minutes += list(random.integers(0, 60, random.integers(2, 14)) / 10)
        ten_minutes += list(random.integers(0, 4, random.integers(12, 45)) / 10)
    return hour_sums(ten_minutes[:cycles]).round(1)


def with_losses(random, series):
    """Lose single readings and an outage's worth, some at all points and some at one."""
    damaged = np.array(series)
    later = damaged[:, DRY_START:]
    later[:, random.random(later.shape[1]) < 0.02] = LOST
    later[random.random(later.shape) < 0.01] = LOST
    start = random.integers(later.shape[1])
    later[random.integers(len(later)), start : start + random.integers(2, 20)] = LOST
    return damaged


def cycle_by_cycle(series, rule, source="grid"):
    """Return what a rule finds in each cycle after the dry start."""

    def readings(cycles):
        so_far = [each[:cycles] for each in series]
        return cells_with(*so_far) if source == "grid" else gauges_with(rain_1h=so_far)

    book = one_site(readings(1), rule)
    return [judged(book, readings(cycles)).rules[0] for cycles in range(DRY_START + 1, len(series[0]) + 1)]


def is_break(rain, cycle):
    return bool((rain[cycle - 17 : cycle + 1] <= 2).all())


@pytest.mark.parametrize("seed", SEEDS)
def test_continuous_rain_never_falls_but_to_0_at_a_break(seed):
    random = np.random.default_rng(seed)
    # JMA rounds each analysis on its own, so the six cycles' sums drift apart.
    rain = showers(random).round()
    if seed % 2:
        [rain] = with_losses(random, [rain])
    before = 0
    last_break = DRY_START - 1
    for cycle, finding in enumerate(cycle_by_cycle([rain], CONTINUOUS), start=DRY_START):
        [total] = finding.values
        if is_break(rain, cycle):
            last_break = cycle
            assert total == 0
        else:
            assert total >= before
        if not seed % 2:
            assert total == max(rain[max(end, 0) : last_break : -6].sum() for end in range(cycle - 5, cycle + 1))
        before = total


@pytest.mark.parametrize(("seed", "source"), [(0, "grid"), (1, "grid"), (2, "gauge"), (3, "gauge")])
def test_no_missing_data_brings_a_release_forward(seed, source):
    random = np.random.default_rng(seed)
    rain = showers(random)
    whole = np.array([rain, np.roll(rain, 2) * (np.arange(len(rain)) >= DRY_START)])
    damaged = with_losses(random, whole)
    holds = [all(is_break(each, cycle) for each in whole) for cycle in range(len(rain))]
    assert any(holds[DRY_START + 20 :])
    assert [finding.released for finding in cycle_by_cycle(whole, CONTINUOUS, source)] == holds[DRY_START:]
    for cycle, finding in enumerate(cycle_by_cycle(damaged, CONTINUOUS, source), start=DRY_START):
        if finding.released:
            # It held in truth, and with nothing missing, when the site was last read.
            read = cycle - (NOW - finding.read_at) // CYCLE
            assert cycle - read <= 2
            assert holds[read]
            assert not np.isnan(damaged[:, read - 17 : read + 1]).any()


@pytest.mark.parametrize("subject", ["rain_6h", "mean rain_3h", "effective_rain_1.5h"])
@pytest.mark.parametrize("seed", SEEDS[:2])
def test_without_stand_ins_a_value_is_the_truth_or_a_bound_that_says_so(seed, subject):
    random = np.random.default_rng(seed)
    whole = np.array([showers(random, 400), showers(random, 400)])
    # An hourly feed has no neighbour to stand in.
    whole[:, np.arange(400) % 6 != 0] = LOST
    damaged = np.where(random.random(whole.shape) < 0.08, LOST, whole)
    book = one_site(cells_with(*whole), f"{subject} >= 20 mm")
    bounds = 0
    for cycles in range(73, 400, 6):
        if np.isnan(damaged[:, cycles - 1]).all():
            continue
        [truth] = judged(book, cells_with(*whole[:, :cycles])).rules
        [finding] = judged(book, cells_with(*damaged[:, :cycles])).rules
        # Effective rain passes over a gap of seven half-lives ago, which is worth under 1 % of 36 mm.
        slack = 0.4 if "effective" in subject else 0
        assert finding.values[0] <= truth.values[0]
        assert finding.met in (truth.met, None) or 20 <= truth.values[0] < 20 + slack
        if finding.values[0] < truth.values[0] - slack:
            bounds += 1
            assert finding.met is not False
            assert Doubt.LOWER_BOUND in finding.doubts or finding.location != truth.location
    assert bounds
