"""The command that tests the whole way from a file to its readers."""

from typing import TYPE_CHECKING

import typer

from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo_cli.ops.commands.options import PANEL, Areas, Data, Region, Stack, connected
from senjo_cli.options import FAILED
from senjo_cli.terminal import complain, count, say

if TYPE_CHECKING:
    from senjo.delivery.recipients import Recipient
    from senjo_cli.ops.subscriptions import Subscription

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def drill(areas: Areas = None, stack: Stack = None, region: Region = None, data: Data = None) -> None:
    """Send a test storm through senjo, by default over the areas that drill subscribers follow. Say whom it reached."""
    from senjo.delivery.recipients import Recipients
    from senjo_cli.ops.drill import Drill, DrillFailedError, followed_subdivisions
    from senjo_cli.ops.reach import reach_through_sns, wait_for_channels

    with connected(stack, region, data) as senjo:
        chosen = sorted({code for area in areas or () for code in subdivisions_of(find_area(area))})
        if any(map(is_sea, chosen)):
            raise BadInputError("a drill is a rainband, which names no sea area", "Give an area on land")
        all_channels = Recipients(senjo.world).all()
        channels = [each for each in all_channels if "drills" in each.topics]
        on_sns = [each for each in senjo.sns_subscriptions() if each.topic == "drills"]
        confirmed = [each for each in on_sns if each.is_confirmed]
        say(f"The drills topic has {count(len(channels) + len(confirmed), 'subscriber')}.")

        storm = Drill(senjo, chosen or followed_subdivisions(_followed_areas(channels, confirmed)))
        try:
            for line in storm.run():
                say(line)
        except DrillFailedError as error:
            complain(str(error))
            raise typer.Exit(FAILED) from error
        messages = storm.messages()
        channel_reaches = wait_for_channels(senjo, channels, messages)

    for reach in [*channel_reaches, *(reach_through_sns(each, messages) for each in on_sns)]:
        say(str(reach), "red" if reach.is_missed else "")
    for channel in all_channels:
        if channel not in channels:
            advice = f"senjo subscribe {channel.id} --topic drills {senjo.option}"
            say(f"Left out {channel.label}: it takes no drills. To add it: {advice}")
    if not (channels or on_sns):
        say(f"Nobody got this drill. To get the next: senjo subscribe ADDRESS --topic drills {senjo.option}", "yellow")
    if any(reach.is_missed for reach in channel_reaches):
        raise typer.Exit(FAILED)


def _followed_areas(channels: "list[Recipient]", on_sns: "list[Subscription]") -> list[list[str]]:
    """List the codes of the areas in each subscriber's filter on the drills topic."""
    of_channels = [list(each.topics["drills"].filter.areas) for each in channels]
    of_sns = [[str(code) for code in each.filter.get("areas", ())] for each in on_sns]
    return of_channels + of_sns
