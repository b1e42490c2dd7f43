"""The command that says who was told what, and when."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from senjo.language import Translatable, _, counted, joined
from senjo.times import JST, iso, jst_text
from senjo_cli.ops.commands.options import PANEL, AsJson, Data, Region, Stack, connected, parse_moment
from senjo_cli.terminal import padded, say, say_json

if TYPE_CHECKING:
    from senjo.delivery.history import Delivery

app = typer.Typer()

_RESULT_WIDTH = 9


@app.command(rich_help_panel=PANEL)
def deliveries(
    since: Annotated[str, typer.Option(help="A date or a time in JST, or how long ago: 30m, 6h or 7d.")] = "24h",
    as_json: AsJson = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """List who was told what, and when, with all that still waits."""
    from senjo.delivery import history

    with connected(stack, region, data) as senjo:
        start = parse_moment(since, senjo.world.clock.now())
        found = history.deliveries(senjo.world, start)
    if not senjo.has_sns:
        # A line with no `recipient_id` says that a message was published to its topic. Without SNS that reaches
        # nobody, so such a line is kept only for a message that no channel wanted.
        ids_with_a_channel = {each.id for each in found if each.recipient_id}
        found = [each for each in found if each.recipient_id or each.id not in ids_with_a_channel]
    if as_json:
        say_json([_as_json(each) for each in found])
        return
    for each in found:
        say(_line(each, senjo.has_sns))
    say(
        _(
            "{messages} since {time}",
            messages=counted("{n} message", "{n:,} messages", len({each.id for each in found})),
            time=jst_text(start),
        )
    )
    if senjo.has_sns and found:
        say(_("Of SNS's own subscribers, senjo knows only that a message was handed to their topic."))


def _line(delivery: "Delivery", has_sns: bool) -> Translatable:
    """Write one line: the time, the result, whom it concerns, the message's title and id, and any reason."""
    if delivery.recipient_id:
        who = delivery.recipient
    elif has_sns:
        who = _("handed to the topic {recipient}", recipient=delivery.recipient)
    else:
        who = _("to {recipient}, where no channel wanted it", recipient=delivery.recipient)
    when = f"{delivery.at.astimezone(JST):%Y-%m-%d %H:%M:%S}"
    columns = [when, padded(delivery.result.words, _RESULT_WIDTH), who, delivery.title, delivery.id]
    if delivery.detail:
        columns.append(_("({detail})", detail=delivery.detail))
    return joined(columns, "  ")


def _as_json(delivery: "Delivery") -> dict[str, Any]:
    """Return a delivery with the keys that docs/channels.md gives."""
    return {
        "id": delivery.id,
        "title": delivery.title,
        "recipient": delivery.recipient,
        "recipient_id": delivery.recipient_id,
        "time": iso(delivery.at),
        "result": delivery.result,
        "detail": delivery.detail,
    }
