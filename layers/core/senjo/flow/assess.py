"""Assess: judge one cycle of any job but the rainband."""

from senjo.jobs.events import Assessed, Cycle, Found
from senjo.jobs.judging import JUDGES
from senjo.store.world import World


def assess(cycle: Cycle, world: World) -> Found:
    """Call the judge of the cycle's job, and leave its assessments for the next step, Issue.

    They may be too large to hand on directly. So they are stored in `world.work`, the bucket that the steps share, and
    the result (`Found`) gives Issue that file's key.
    """
    judge = JUDGES[cycle.job]
    assessments = judge(cycle, world.work, world.settings, world.clock.now())
    key = Assessed(warnings=assessments).store(world.work, cycle.scope)
    return Found(cycle=cycle, report_key=key)
