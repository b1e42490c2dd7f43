"""The command that says who was told what, and when."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from senjo.times import JST, iso, jst_text
from senjo_cli.ops.commands.options import PANEL, AsJson, Data, Region, Stack, connected, parse_moment
from senjo_cli.terminal import count, say, say_json

if TYPE_CHECKING:
    from senjo.delivery.history import Delivery

app = typer.Typer()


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
        # Here a topic tells nobody by itself, so its line is only of use for a message that no channel wanted.
        wanted = {each.id for each in found if each.recipient_id}
        found = [each for each in found if each.recipient_id or each.id not in wanted]
    if as_json:
        say_json([_as_json(each) for each in found])
        return
    for each in found:
        say(_line(each, senjo.has_sns))
    say(f"{count(len({each.id for each in found}), 'message')} since {jst_text(start)}")
    if senjo.has_sns and found:
        say("Of SNS's own subscribers, senjo knows only that a message was handed to their topic.")


def _line(delivery: "Delivery", has_sns: bool) -> str:
    """Write one line: the time, the result, whom it concerns, the message's title and id, and any reason."""
    if delivery.recipient_id:
        who = delivery.recipient
    elif has_sns:
        who = f"handed to the topic {delivery.recipient}"
    else:
        who = f"to {delivery.recipient}, where no channel wanted it"
    when = f"{delivery.at.astimezone(JST):%Y-%m-%d %H:%M:%S}"
    reason = f"  ({delivery.detail})" if delivery.detail else ""
    return f"{when}  {delivery.result:9}  {who}  {delivery.title}  {delivery.id}{reason}"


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
