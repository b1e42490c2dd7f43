"""The command that takes a bulletin back by hand."""

from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.place_names import label
from senjo.jobs.table import JOBS, MESSAGE_KINDS
from senjo.text import is_one_line
from senjo_cli.ops.commands.options import PANEL, Data, Region, Stack, connected, parse_kind
from senjo_cli.options import FAILED
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo.bulletins.message import Message
    from senjo_cli.ops.installation import Installation

app = typer.Typer()

_KINDS_OF_JOBS = [kind for job in JOBS for kind in job.kinds]
_LONGEST_REASON = 200


@app.command(rich_help_panel=PANEL)
def withdraw(
    area: Annotated[str, typer.Argument(help="A name or code. A region means all its areas in force.")],
    kind: Annotated[str, typer.Option(help=", ".join(MESSAGE_KINDS))],
    reason: Annotated[str, typer.Option(help="Subscribers will read this.")],
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Retract a bulletin that bad input caused (取消) and end its quiet period, or lift a warning."""
    from senjo.bulletins.public_json import BulletinJson
    from senjo.delivery.publisher import Publisher
    from senjo.jobs import issuing

    with connected(stack, region, data) as senjo:
        place = find_area(area)
        reason = reason.strip()
        if not (0 < len(reason) <= _LONGEST_REASON and is_one_line(reason)):
            raise BadInputError("that reason can't be sent", f"Write one line of up to {_LONGEST_REASON} characters")
        found_kind = parse_kind(kind, _KINDS_OF_JOBS)
        messages = issuing.withdraw(found_kind, place, reason, senjo.world.ledger())
        if not messages:
            complain(f"{label(place)} has no {found_kind} in force. See `senjo status`.")
            raise typer.Exit(FAILED)
        say(BulletinJson.of(messages[0]).headline)
        try:
            Publisher.starting(senjo.world, senjo.world.clock.now()).send_unsent()
        except ExceptionGroup as error:
            complain(f"It is stored, but not sent: {error.exceptions[0]}. The watchdog will send it.")
        else:
            if not senjo.is_running():
                _deliver_without_a_server(senjo, messages)
    say("If the bad file is still stored, the next cycle can name the area again: upload its correction.")


def _deliver_without_a_server(senjo: "Installation", messages: "list[Message]") -> None:
    """Post the messages to the channels that want them, since no server will, and say whom they reached."""
    from senjo.delivery.recipients import Recipients
    from senjo_cli.ops.reach import wait_for_channels, wanted_by

    say("No server is running, so this command posts it, after any earlier bulletin of its series that still waits.")
    channels = [each for each in Recipients(senjo.world).all() if wanted_by(each, messages)]
    reaches = wait_for_channels(senjo, channels, messages)
    for reach in reaches:
        say(str(reach), "red" if reach.is_missed else "")
    if any(reach.is_missed for reach in reaches):
        complain("Not every channel has it. Start `senjo serve`, which will try again.")
