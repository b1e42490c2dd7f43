"""The commands that say who gets which messages."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.bulletins.message import Topic
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.jobs.table import MESSAGE_KINDS
from senjo_cli.ops.commands.options import PANEL, Areas, AsJson, Data, Region, Stack, connected, parse_kind
from senjo_cli.terminal import count, say, say_json

if TYPE_CHECKING:
    from senjo_cli.ops.subscriptions import Subscription

app = typer.Typer()

Address = Annotated[str, typer.Argument(help="An e-mail address, a mobile number, a queue's ARN or an https:// URL.")]

_NEXT_STEP = {
    "email": "It starts once the link in AWS's e-mail is opened.",
    "https": "It starts once the endpoint confirms it.",
    "sqs": "The queue's policy must let the topic send to it.",
    "sms": "While SMS is in its sandbox, the number must be verified too: see `senjo status`.",
}


@app.command(rich_help_panel=PANEL)
def subscribe(
    address: Address,
    areas: Areas = None,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help=", ".join(MESSAGE_KINDS))] = None,
    min_level: Annotated[int | None, typer.Option(min=1, max=5, help="The lowest level. Rainbands are 4.")] = None,
    topic: Annotated[Topic, typer.Option(help="Real bulletins, drills, alarms, or the early watch.")] = "bulletins",
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Send messages to an address: all of them, or those of some areas. Run it again to change the filter."""
    from senjo_cli.ops import subscriptions

    with connected(stack, region, data) as senjo:
        deployed = senjo.sns_stack()
        protocol, endpoint = subscriptions.parse_endpoint(address)
        found = [find_area(area) for area in areas or ()]
        policy = subscriptions.filter_policy(found, [parse_kind(kind) for kind in kinds or ()], min_level)
        if policy and topic == "operators":
            raise BadInputError("a filter on the operators' topic would drop the alarms", "Leave the filter out")
        is_new = subscriptions.subscribe(deployed, topic, protocol, endpoint, policy)
    where = ", ".join(map(label, found)) or "all areas"
    next_step = _NEXT_STEP[protocol] if is_new else "Its filter is replaced."
    say(f"Subscribed {endpoint} to {topic}, for {where}. {next_step}")


@app.command(rich_help_panel=PANEL)
def unsubscribe(
    address: Address,
    topic: Annotated[Topic | None, typer.Option(help="Only this topic.")] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Stop sending messages to an address."""
    from senjo_cli.ops import subscriptions

    with connected(stack, region, data) as senjo:
        deployed = senjo.sns_stack()
        _, endpoint = subscriptions.parse_endpoint(address)
        for each in subscriptions.unsubscribe(deployed, topic, endpoint):
            if each.is_confirmed:
                say(f"Unsubscribed {each.endpoint} from {each.topic}.")
            else:
                say(f"{each.endpoint} has not confirmed {each.topic}. SNS can't remove that, but it lapses by itself.")


@app.command(rich_help_panel=PANEL)
def subscriptions(
    as_json: AsJson = False,
    move: Annotated[bool, typer.Option("--move", help="First move those who are on the wrong topic.")] = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """List who gets what."""
    from senjo_cli.ops.subscriptions import list_subscriptions, move_misplaced

    with connected(stack, region, data) as senjo:
        deployed = senjo.sns_stack()
        moves = move_misplaced(deployed) if move else ()
        # With --json, standard output holds nothing else.
        for each, is_complete in moves:
            if is_complete:
                typer.echo(f"Moved {each.endpoint} to {each.right_sns_topic}.", err=as_json)
            else:
                typer.echo(f"{each.endpoint} must confirm {each.right_sns_topic}. Then run this again.", err=as_json)
        found = list(list_subscriptions(deployed))
    if as_json:
        say_json(list(map(asdict, found)))
        return
    for each in found:
        what = _describe_filter(each) if each.is_confirmed else "not confirmed yet"
        if each.is_misplaced:
            what += f" (wrongly on {each.sns_topic})"
        say(f"{each.topic:10} {each.protocol:6} {each.endpoint}  {what}")
    say(count(len(found), "subscription"))


def _describe_filter(subscription: "Subscription") -> str:
    """Describe a subscription's filter: its areas by name, and then its other conditions as SNS has them."""
    places = []
    for code in map(str, subscription.filter.get("areas", ())):
        area = area_with_code(code)
        places.append(label(area) if area else code)
    others = [f"{key} {json.dumps(values)}" for key, values in subscription.filter.items() if key != "areas"]
    return "; ".join([", ".join(places) or "all areas", *others])
