"""The commands that say who gets which messages."""

import json
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from senjo.bulletins.message import Topic
from senjo.errors import BadInputError
from senjo.grid.area_finder import find_area
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.jobs.table import MESSAGE_KINDS
from senjo.language import Translatable, _, counted, joined
from senjo.sites.findings import SITE, SITE_FORECAST
from senjo_cli.ops.addresses import Endpoint, read_address
from senjo_cli.ops.commands.options import PANEL, Areas, AsJson, Data, Region, Sites, Stack, connected, parse_kind
from senjo_cli.options import WRONG_CALL, exits_with
from senjo_cli.terminal import say, say_json, spoken

if TYPE_CHECKING:
    from senjo.delivery.channel import Channel
    from senjo.delivery.recipients import Recipient
    from senjo.sites.book import Book
    from senjo_cli.ops.installation import Installation
    from senjo_cli.ops.subscribing import Known, Subscribed

app = typer.Typer()

Address = Annotated[
    str,
    typer.Argument(
        help="A channel's URL (Slack, Teams, LINE, Discord, ntfy, mailto:// or json://), id or name. On a stack, also "
        "an e-mail address, a mobile number, a queue's ARN or any https:// URL. With -, it is read from standard input."
    ),
]
_OTHER_TOPICS: dict[Topic, Translatable] = {"drills": _("`senjo drill`'s tests"), "operators": _("senjo's own alarms")}


class _TakesAnAddress(TyperCommand):
    """A command whose address may be a secret, and so must not reach any error that quotes what was typed."""

    # Typer would refuse a second argument by quoting it. `read_address` refuses it instead.
    allow_extra_args = True

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse a URL that directly follows an option, and then read the arguments as usual.

        If the option's value was forgotten, the URL would be taken for it, and an error could print the URL's secret.
        """
        options = {name for parameter in self.params for name in parameter.opts if name.startswith("--")}
        with exits_with(WRONG_CALL):
            for option, value in pairwise(args):
                if option in options and "://" in value:
                    raise BadInputError(_("{option} is followed by a URL", option=option), _("Put its own value there"))
        return super().parse_args(ctx, args)


@app.command(rich_help_panel=PANEL, cls=_TakesAnAddress)
def subscribe(
    context: typer.Context,
    address: Address,
    areas: Areas = None,
    sites: Sites = None,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help=", ".join(MESSAGE_KINDS))] = None,
    min_level: Annotated[int | None, typer.Option(min=1, max=5, help="The lowest level. Rainbands are 4.")] = None,
    topic: Annotated[
        Topic | None, typer.Option(help="Real bulletins (the default), drills, alarms, or the early watch.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="What to call a channel, such as the name of its room.")] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Send messages to an address: all of them, or those of some areas or sites. Run it again to change that."""
    from senjo.delivery.channel import Channel
    from senjo.delivery.filter import Filter
    from senjo.sites.book import Book
    from senjo.store.scope import LIVE
    from senjo.store.sites.stored_book import read_book
    from senjo_cli.ops import subscribing
    from senjo_cli.site_names import find_site, names_in, site_label

    # Check the arguments before connecting, so that a mistake leaves no new data folder behind.
    with exits_with(WRONG_CALL):
        found_areas = [find_area(area) for area in areas or ()]
        codes = [area.code for area in found_areas]
        found_kinds = [parse_kind(kind) for kind in kinds or ()]
        filter = Filter.of([*codes, *(sites or ())], found_kinds, min_level)
        if sites:
            _check_sites_can_pass(found_kinds, topic)
        if filter != Filter() and topic == "operators":
            raise BadInputError(_("a filter on the operators' topic would drop the alarms"), _("Leave the filter out"))
        target = subscribing.parse_address(read_address(address, context.args), filter, name)
        _refuse_sns_address_with_data(target, data)
    # A new data folder would have no sites, and no channel to find by its id or name.
    may_create = isinstance(target, Channel) and not sites
    with connected(stack, region, data, may_create=may_create) as senjo:
        book = read_book(senjo.world.work, LIVE) if sites else Book()
        site_names = [find_site(site, names_in(book)) for site in sites or ()]
        # Build the filter again with each site's name as it is stored, since messages use that spelling.
        filter = Filter.of([*codes, *site_names], found_kinds, min_level)
        has_no_topic_or_filter = topic is None and filter == Filter()
        # A subscribed channel with nothing but `--name` is only renamed.
        if name is not None and has_no_topic_or_filter and isinstance(target, subscribing.Known):
            renamed = subscribing.rename(senjo, target, name)
            say(_("Renamed {label}. Its topics and filters are as they were.", label=renamed.label))
            return
        topic = topic or "bulletins"
        done = subscribing.subscribe(senjo, target, topic, filter, name)
    place_labels = [*map(label, found_areas), *(site_label(site, book) for site in site_names)]
    _say_subscribed(done, topic, place_labels)
    if done.is_new and topic == "bulletins":
        _suggest_other_topics(done, {"--stack": stack, "--region": region, "--data": data})


def _check_sites_can_pass(kinds: list[str], topic: Topic | None) -> None:
    """Refuse `--site` beside a topic, or kinds, that would let no message about a site through."""
    if topic == "watch":
        raise BadInputError(_("the early watch names no sites"), _("Leave --site out, or --topic"))
    if kinds and {SITE, SITE_FORECAST}.isdisjoint(kinds):
        remedy = _(
            "Add --kind {site} and --kind {site_forecast}, or leave --kind out", site=SITE, site_forecast=SITE_FORECAST
        )
        raise BadInputError(_("no message of these kinds names a site"), remedy)


def _refuse_sns_address_with_data(target: "Channel | Endpoint | Known", data: Path | None) -> None:
    """Refuse an address that only SNS can send to, such as a mobile number, if `--data` was given."""
    if isinstance(target, Endpoint) and data is not None:
        remedy = _(
            "For e-mail, give a mailto:// URL, or mailtos://USER:PASSWORD@HOST?to=ADDRESS. For a webhook, jsons://"
        )
        raise BadInputError(_("only SNS can send to this address, and a data folder has no SNS"), remedy)


def _say_subscribed(done: "Subscribed", topic: Topic, place_labels: list[str]) -> None:
    """Print who is now subscribed to which topic, and for which areas and sites. No labels means all areas."""
    say(
        _(
            "Subscribed {who} to {topic}, for {where}. {next_step}",
            who=done.who,
            topic=topic,
            where=joined(place_labels) or _("all areas"),
            next_step=done.next_step,
        )
    )


def _suggest_other_topics(done: "Subscribed", options: dict[str, object]) -> None:
    """Print the commands with which a new subscriber to bulletins can get drills and alarms too.

    `options` holds the values of `--stack`, `--region` and `--data`. Those that were given are repeated in each
    command.
    """
    given = "".join(f" {option} {_quoted(str(value))}" for option, value in options.items() if value is not None)
    for topic, what in _OTHER_TOPICS.items():
        if topic not in done.topics:
            command = f"senjo subscribe {done.channel_id or 'ADDRESS'} --topic {topic}{given}"
            say(_("To get {what} too: {command}", what=what, command=command))


def _quoted(value: str) -> str:
    """Put double quotes round a value if it has a space, so that a shell reads it as one argument."""
    return f'"{value}"' if " " in value else value


@app.command(rich_help_panel=PANEL, cls=_TakesAnAddress)
def unsubscribe(
    context: typer.Context,
    address: Address,
    topic: Annotated[Topic | None, typer.Option(help="Only this topic.")] = None,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """Stop sending messages to an address, a channel's id or an SNS subscription's ARN."""
    from senjo_cli.ops import subscribing

    with connected(stack, region, data) as senjo:
        for sentence in subscribing.unsubscribe(senjo, read_address(address, context.args), topic):
            say(sentence)


@app.command(rich_help_panel=PANEL)
def subscriptions(
    as_json: AsJson = False,
    move: Annotated[bool, typer.Option("--move", help="First move those who are on the wrong topic.")] = False,
    stack: Stack = None,
    region: Region = None,
    data: Data = None,
) -> None:
    """List who gets what. Of a URL, only the scheme and the host are shown."""
    from senjo.delivery.recipients import Recipients
    from senjo.store.scope import LIVE
    from senjo.store.sites.stored_book import read_book

    with connected(stack, region, data) as senjo:
        if move:
            _move_misplaced(senjo, as_json)
        on_sns = senjo.sns_subscriptions()
        channels = [(recipient, topic) for recipient in Recipients(senjo.world).all() for topic in recipient.topics]
        book = read_book(senjo.world.work, LIVE)
    if as_json:
        sns_json = [asdict(each) | {"endpoint": each.label} for each in on_sns]
        say_json([*sns_json, *(_channel_json(recipient, topic) for recipient, topic in channels)])
        return
    for each in on_sns:
        what = _describe_filter(each.filter, book) if each.is_confirmed else _("not confirmed yet")
        if each.is_misplaced:
            what = _("{what} (wrongly on {topic})", what=what, topic=each.sns_topic)
        say(
            _(
                "{topic:10} {protocol:6} {label}  {what}",
                topic=each.topic,
                protocol=each.protocol,
                label=each.label,
                what=what,
            )
        )
    for recipient, topic in channels:
        what = _describe_filter(recipient.topics[topic].filter.to_sns(), book)
        say(_("{topic:10} {label}  {what}", topic=topic, label=recipient.label, what=what))
    say(counted("{n} subscription", "{n:,} subscriptions", len(on_sns) + len(channels)))


def _move_misplaced(senjo: "Installation", as_json: bool) -> None:
    """Move each SNS subscriber who is on the wrong topic to the right one, and print what came of it.

    With `as_json` the lines go to standard error, so that standard output holds only the JSON.
    """
    stack = senjo.sns_stack()
    from senjo_cli.ops.subscriptions import move_misplaced

    for each, is_complete in move_misplaced(stack):
        if is_complete:
            line = _("Moved {label} to {right_sns_topic}.", label=each.label, right_sns_topic=each.right_sns_topic)
        else:
            line = _(
                "{label} must confirm {right_sns_topic}. Then run this again.",
                label=each.label,
                right_sns_topic=each.right_sns_topic,
            )
        typer.echo(spoken(line), err=as_json)


def _channel_json(recipient: "Recipient", topic: Topic) -> dict[str, Any]:
    """Describe a channel's subscription for `--json`. It has an SNS subscription's keys, and also `id` and `name`."""
    return {
        "topic": topic,
        "sns_topic": None,
        "protocol": recipient.scheme,
        "endpoint": recipient.endpoint,
        "arn": None,
        "is_confirmed": True,
        "filter": recipient.topics[topic].filter.to_sns(),
        "id": recipient.id,
        "name": recipient.name,
    }


def _describe_filter(policy: dict[str, list[Any]], book: "Book") -> Translatable:
    """Describe a filter, given as SNS's policy: its areas and sites by name, and then the rest as SNS has it."""
    from senjo_cli.site_names import names_in, site_label

    places = []
    for place in policy.get("areas", ()):
        if not isinstance(place, str):
            # A policy that senjo did not write may have a pattern here.
            places.append(str(place))
        elif area := area_with_code(place):
            places.append(label(area))
        elif place in names_in(book):
            places.append(site_label(place, book))
        else:
            places.append(_("{place} (no such area or site now)", place=place))
    others = [f"{key} {json.dumps(values)}" for key, values in policy.items() if key != "areas"]
    return joined([joined(places) or _("all areas"), *others], "; ")
