"""The command that takes a bulletin back by hand."""

from typing import TYPE_CHECKING, Annotated

import typer

from senjo.errors import BadInputError, message_of
from senjo.grid.area_finder import find_area
from senjo.grid.areas import Area
from senjo.grid.place_names import label
from senjo.jobs.table import JOBS, MESSAGE_KINDS
from senjo.language import _, verbatim
from senjo.sites.findings import SITE, SITE_FORECAST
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
    area: Annotated[
        str, typer.Argument(help="A name or code. A region or a group of sites means all that it has in force.")
    ],
    kind: Annotated[str, typer.Option(help=", ".join(MESSAGE_KINDS))],
    reason: Annotated[str, typer.Option(help="Subscribers will read this.")],
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Retract a wrong bulletin (取消) and end its quiet period, lift a warning, or end a site's level."""
    from senjo.bulletins.public_json import BulletinJson
    from senjo.bulletins.site_json import SiteJson
    from senjo.delivery.publisher import Publisher
    from senjo.jobs import issuing

    with connected(stack, region, data) as senjo:
        reason = reason.strip()
        if not (0 < len(reason) <= _LONGEST_REASON and is_one_line(reason)):
            raise BadInputError(
                _("that reason can't be sent"),
                _("Write one line of up to {longest_reason} characters", longest_reason=_LONGEST_REASON),
            )
        found_kind = parse_kind(kind, _KINDS_OF_JOBS)
        place = _find_place(area, found_kind, senjo)
        messages = issuing.withdraw(found_kind, place, reason, senjo.world.ledger())
        if not messages:
            if isinstance(place, str):
                complain(_("{site} has no level in force. See `senjo status`.", site=place))
            else:
                complain(_("{area} has no {kind} in force. See `senjo status`.", area=label(place), kind=found_kind))
            raise typer.Exit(FAILED)
        json_model = SiteJson if found_kind == SITE else BulletinJson
        say(verbatim(json_model.of(messages[0]).headline))
        try:
            Publisher.starting(senjo.world, senjo.world.clock.now()).send_unsent()
        except ExceptionGroup as error:
            complain(
                _(
                    "It is stored, but not sent: {error}. The watchdog will send it.",
                    error=message_of(error.exceptions[0]),
                )
            )
        else:
            if not senjo.is_running():
                _deliver_without_a_server(senjo, messages)
    if found_kind == SITE:
        say(_("A newer reading that meets a rule will raise its level again."))
    else:
        say(_("If the bad file is still stored, the next cycle can name the area again: upload its correction."))


def _find_place(text: str, kind: str, senjo: "Installation") -> Area | str:
    """Find the area that a person has typed or, for the kind `site`, the name of the site or the group."""
    from senjo.monitor.site_status import KnownSites
    from senjo_cli.site_names import find_site, names_in

    if kind == SITE_FORECAST:
        raise BadInputError(
            _("an expectation changes no level, so it can't be withdrawn"), _("For a level, give {site}", site=SITE)
        )
    if kind != SITE:
        return find_area(text)
    sites = KnownSites.read(senjo.world.work, senjo.world.ledger())
    names = names_in(sites.book)
    # A site that has been removed keeps its level, and must still be found.
    for name, standing in sites.in_force.items():
        names.add(name)
        if standing.group:
            names.add(standing.group)
    return find_site(text, names)


def _deliver_without_a_server(senjo: "Installation", messages: "list[Message]") -> None:
    """Post the messages to the channels that want them, since no server will, and say whom they reached."""
    from senjo.delivery.recipients import Recipients
    from senjo_cli.ops.reach import wait_for_channels, wanted_by

    say(_("No server is running, so this command posts it, after any earlier bulletin of its series that still waits."))
    channels = [each for each in Recipients(senjo.world).all() if wanted_by(each, messages)]
    reaches = wait_for_channels(senjo, channels, messages)
    for reach in reaches:
        say(reach.line, "red" if reach.is_missed else "")
    if any(reach.is_missed for reach in reaches):
        complain(_("Not every channel has it. Start `senjo serve`, which will try again."))
