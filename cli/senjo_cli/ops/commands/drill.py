"""The command that tests the whole way from a file to its readers."""

from typing import TYPE_CHECKING

import typer

from senjo.errors import BadInputError, message_of
from senjo.grid.area_finder import find_area
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo.language import _, counted
from senjo_cli.ops.commands.options import PANEL, Areas, Data, Region, Sites, Stack, connected
from senjo_cli.options import FAILED
from senjo_cli.terminal import complain, say

if TYPE_CHECKING:
    from senjo.delivery.recipients import Recipient
    from senjo.sites.book import Book
    from senjo_cli.ops.drill import Drill
    from senjo_cli.ops.subscriptions import Subscription

app = typer.Typer()


@app.command(rich_help_panel=PANEL)
def drill(
    areas: Areas = None, sites: Sites = None, stack: Stack = None, region: Region = None, data: Data = None
) -> None:
    """Send a test storm through senjo, by default over what drill subscribers follow. Say whom it reached."""
    from senjo.delivery.recipients import Recipients
    from senjo.store.scope import LIVE
    from senjo.store.sites.stored_book import read_book
    from senjo_cli.ops.drill import Drill, followed_subdivisions
    from senjo_cli.ops.reach import reach_through_sns, wait_for_channels
    from senjo_cli.ops.site_drill import followed_sites

    with connected(stack, region, data) as senjo:
        chosen_subdivisions = _chosen_subdivisions(areas or [])
        book = read_book(senjo.world.work, LIVE)
        chosen_sites = sorted({_chosen_site(site, book) for site in sites or ()})
        all_channels = Recipients(senjo.world).all()
        channels = [each for each in all_channels if "drills" in each.topics]
        on_sns = [each for each in senjo.sns_subscriptions() if each.topic == "drills"]
        confirmed = [each for each in on_sns if each.is_confirmed]
        say(
            _(
                "The drills topic has {subscribers}.",
                subscribers=counted("{n} subscriber", "{n:,} subscribers", len(channels) + len(confirmed)),
            )
        )

        followed = _followed_places(channels, confirmed)
        subdivisions = chosen_subdivisions or followed_subdivisions(followed)
        site_names = chosen_sites or followed_sites(followed, book)
        storm = Drill(senjo, subdivisions, site_names, book)
        _run_or_exit(storm)
        messages = storm.messages()
        channel_reaches = wait_for_channels(senjo, channels, messages)

    for reach in [*channel_reaches, *(reach_through_sns(each, messages) for each in on_sns)]:
        say(reach.line, "red" if reach.is_missed else "")
    _say_left_out(all_channels, senjo.option)
    if not (channels or on_sns):
        say(
            _(
                "Nobody got this drill. To get the next: senjo subscribe ADDRESS --topic drills {option}",
                option=senjo.option,
            ),
            "yellow",
        )
    if any(reach.is_missed for reach in channel_reaches):
        raise typer.Exit(FAILED)


def _run_or_exit(storm: "Drill") -> None:
    """Run a drill and print its progress. If it fails, say why and end the command."""
    from senjo_cli.ops.drill import DrillFailedError

    try:
        for line in storm.run():
            say(line)
    except DrillFailedError as error:
        complain(message_of(error))
        raise typer.Exit(FAILED) from error


def _say_left_out(channels: "list[Recipient]", installation_option: str) -> None:
    """Name each channel that takes no drills, with the command that would subscribe it to them.

    `installation_option` ends that command, such as `--data senjo-data`.
    """
    for channel in channels:
        if "drills" not in channel.topics:
            advice = f"senjo subscribe {channel.id} --topic drills {installation_option}"
            say(_("Left out {label}: it takes no drills. To add it: {advice}", label=channel.label, advice=advice))


def _chosen_subdivisions(areas: list[str]) -> list[str]:
    """Return the codes of the subdivisions of the areas that a person has typed. A sea area is refused."""
    codes: set[str] = set()
    for area in areas:
        codes.update(subdivisions_of(find_area(area)))
    if any(map(is_sea, codes)):
        raise BadInputError(_("a drill is a rainband, which names no sea area"), _("Give an area on land"))
    return sorted(codes)


def _chosen_site(text: str, book: "Book") -> str:
    """Return the site to drill for a site or a group that a person has typed."""
    from senjo_cli.ops.site_drill import site_to_drill
    from senjo_cli.site_names import find_site, names_in

    name = find_site(text, names_in(book))
    site = site_to_drill(name, book)
    if site is None:
        raise BadInputError(
            _("{name} has no rule that can be judged yet", name=name), _("See what it waits for in `senjo status`")
        )
    return site


def _followed_places(channels: "list[Recipient]", on_sns: "list[Subscription]") -> list[list[str]]:
    """List the codes of the areas, and the names of the sites, in each subscriber's filter on the drills topic."""
    of_channels = [list(each.topics["drills"].filter.areas) for each in channels]
    of_sns = [[str(code) for code in each.filter.get("areas", ())] for each in on_sns]
    return of_channels + of_sns
