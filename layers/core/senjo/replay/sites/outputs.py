"""Writes the messages of a replay's sites, each with the report that explains it."""

from collections.abc import Sequence
from pathlib import Path

from senjo.bulletins.message import Message
from senjo.flow.publish_products import publish_products
from senjo.jobs.assessed import Assessed
from senjo.jobs.events import Cycle, Issued
from senjo.reports.assessment import Assessment
from senjo.reports.cycle_report import report_key
from senjo.store.world import World
from senjo.whole_file import write_whole


def write_messages(
    messages: Sequence[Message], cycle: Cycle, assessments: dict[str, Assessment], world: World, out: Path
) -> None:
    """Write a cycle's messages to the folder `out`, and put its assessments into the cycle's report there."""
    for message in messages:
        for key, text in message.files_to_keep.items():
            write_whole(out / key, text.encode())

    key = cycle.scope.output_folder + report_key(cycle.base_time)
    if (out / key).exists():
        # The report in `out` has the rainband's part, which must stay. So it is put where it will be added to.
        world.outputs.put(key, (out / key).read_bytes())
    # `publish_products` writes the report in the replay's throwaway world, from which it is copied to `out`.
    assessed = Assessed(warnings=assessments).pack(world.work, cycle.scope)
    publish_products(Issued(cycle=cycle, report=assessed), world)
    write_whole(out / key, world.outputs.get(key))
