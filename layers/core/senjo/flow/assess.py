"""Assess: judge one cycle of any job but the rainband."""

from senjo.jobs.assessed import Assessed
from senjo.jobs.events import Cycle, Found
from senjo.jobs.judging import JUDGES
from senjo.store.world import World


def assess(cycle: Cycle, world: World) -> Found:
    """Call the judge of the cycle's job, and pack its assessments for the next step, Issue."""
    judge = JUDGES[cycle.job]
    assessments = judge(cycle, world.work, world.settings, world.clock.now())
    return Found(cycle=cycle, report=Assessed(warnings=assessments).pack(world.work, cycle.scope))
