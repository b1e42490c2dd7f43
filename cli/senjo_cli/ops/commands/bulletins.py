"""The commands that make senjo send something: a drill, or a withdrawal."""

from typing import Annotated

import typer

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.place_names import label
from senjo.grid.seas import is_sea
from senjo.jobs.table import JOBS, MESSAGE_KINDS
from senjo.text import is_one_line
from senjo_cli.ops.commands.options import PANEL, Areas, Data, Region, Stack, connected, parse_kind
from senjo_cli.options import FAILED
from senjo_cli.terminal import complain, count, say

app = typer.Typer()

_KINDS_OF_JOBS = [kind for job in JOBS for kind in job.kinds]
_LONGEST_REASON = 200


@app.command(rich_help_panel=PANEL)
def drill(areas: Areas = None, stack: Stack = None, region: Region = None, data: Data = None) -> None:
    """Send a test storm through the live stack, by default over the areas that drill subscribers follow."""
    from senjo_cli.ops.drill import DrillFailedError, followed_subdivisions, run_drill

    with connected(stack, region, data) as senjo:
        chosen = sorted({code for area in areas or () for code in subdivisions_of(find_area(area))})
        if any(map(is_sea, chosen)):
            raise BadInputError("a drill is a rainband, which names no sea area", "Give an area on land")
        audience = [each for each in senjo.sns_subscriptions() if each.topic == "drills" and each.is_confirmed]
        say(f"The drills topic has {count(len(audience), 'subscriber')}.")
        try:
            for line in run_drill(senjo, chosen or followed_subdivisions(audience)):
                say(line)
        except DrillFailedError as error:
            complain(str(error))
            raise typer.Exit(FAILED) from error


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
        senjo.deliver(messages)
    say("If the bad file is still stored, the next cycle can name the area again: upload its correction.")
