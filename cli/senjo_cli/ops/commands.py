"""The commands that act on a deployed stack. Each imports what it needs, so that `--help` answers at once."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from senjo.bulletins.message import Topic
from senjo.errors import BadInputError
from senjo.grid.area_names import area_with_code, find_area, label, subdivisions_of
from senjo.grid.seas import is_sea
from senjo.jobs.table import JOBS, MESSAGE_KINDS
from senjo.settings import is_one_line
from senjo_cli.options import FAILED, WRONG_CALL, exits_with
from senjo_cli.terminal import complain, count, say, say_json

if TYPE_CHECKING:
    from senjo_cli.ops.deployment import Deployment

app = typer.Typer()
command = app.command(rich_help_panel="A deployed stack")

Stack = Annotated[str, typer.Option(envvar="SENJO_STACK", help="The stack's name.")]
Region = Annotated[str | None, typer.Option(help="Its AWS region, if not your default.")]
Address = Annotated[str, typer.Argument(help="An e-mail address, a mobile number, a queue's ARN or an https:// URL.")]
Areas = Annotated[list[str] | None, typer.Option("--area", help="A name or code. Repeat it for more.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

_FOUND_KINDS = [kind for job in JOBS for kind in job.kinds]
_LONGEST_REASON = 200
_NEXT_STEP = {
    "email": "It starts once the link in AWS's e-mail is opened.",
    "https": "It starts once the endpoint confirms it.",
    "sqs": "The queue's policy must let the topic send to it.",
    "sms": "While SMS is in its sandbox, the number must be verified too: see `senjo status`.",
}


@contextmanager
def _connected(stack: str, region: str | None) -> "Iterator[Deployment]":
    from senjo_cli.ops.deployment import deployment

    with exits_with(WRONG_CALL), deployment(stack, region) as deployed:
        yield deployed


def _kind(text: str, more: Iterable[str] = ()) -> str:
    for kind in (*MESSAGE_KINDS, *more):
        if text.lower().replace("-", "_") in (
            kind,
            kind.removeprefix("rainband_").removesuffix("_warning").removesuffix("_advisory"),
        ):
            return str(kind)
    raise BadInputError(f"there is no kind {text!r}", f"Give one of {', '.join(MESSAGE_KINDS)}")


@command
def upload(
    paths: Annotated[list[Path], typer.Argument(exists=True, help="JMA's files, or the folders that get them.")],
    watch: Annotated[bool, typer.Option("--watch", help="Go on sending files as they appear.")] = False,
    bucket: Annotated[str | None, typer.Option(help="The input bucket, for a machine that may only upload.")] = None,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Send files to the stack, never half-written. Of a folder, the past 3 hours go first."""
    from senjo.aws.s3 import S3Objects
    from senjo.store.bucket import Bucket
    from senjo_cli.ops.rehearsal import Rehearsal
    from senjo_cli.ops.uploader import Uploader

    with _connected(stack, region) as deployed:
        target = Bucket(S3Objects(deployed.session.client("s3"), bucket or deployed.output("InputBucket")))
        rehearsal = Rehearsal(None if bucket else deployed.bucket("WorkBucket"))
        uploader = Uploader(paths, target, deployed.clock, rehearsal)
        uploader.run(watch=watch)
    raise typer.Exit(FAILED if uploader.refused else 0)


@command
def tables(
    remove: Annotated[str | None, typer.Option(metavar="NAME", help="Remove the table of this name or path.")] = None,
    as_json: AsJson = False,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """List the stack's tables and criteria, with where each counts, or remove one."""
    from senjo_cli.ops import tables as stored

    with _connected(stack, region) as deployed:
        work, now = deployed.bucket("WorkBucket"), deployed.clock.now()
        removed = None if remove is None else stored.remove(remove, work, now)
        listed = stored.list_all(work, now)
    if as_json:
        say_json([each.to_json() for each in listed])
        return
    if removed:
        say(f"Removed {removed}. The next cycle is judged without it.")
    for each in listed:
        say(str(each), "" if each.in_force else "dim")
    say(count(len(listed), "table"))


@command
def status(as_json: AsJson = False, stack: Stack = "senjo", region: Region = None) -> None:
    """Show the feed, what is in force, and what needs attention. The exit status is 1 if anything does."""
    from senjo_cli.ops.status import examine

    with _connected(stack, region) as deployed:
        findings = list(examine(deployed))
    problems = sum(finding.is_problem for finding in findings)
    if as_json:
        say_json({"ok": not problems, "findings": list(map(asdict, findings))})
    else:
        say(f"{stack}: {count(problems, 'problem') if problems else 'OK'}", "bold")
        for each in findings:
            say(f"{'!' if each.is_problem else ' '} {each.subject:9} {each.text}", "red" if each.is_problem else "")
    raise typer.Exit(FAILED if problems else 0)


@command
def subscribe(
    address: Address,
    areas: Areas = None,
    kinds: Annotated[list[str] | None, typer.Option("--kind", help=", ".join(MESSAGE_KINDS))] = None,
    min_level: Annotated[int | None, typer.Option(min=1, max=5, help="The lowest level. Rainbands are 4.")] = None,
    topic: Annotated[Topic, typer.Option(help="Real bulletins, drills, alarms, or the early watch.")] = "bulletins",
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Send messages to an address: all of them, or those of some areas. Run it again to change the filter."""
    from senjo_cli.ops import subscriptions

    with _connected(stack, region) as deployed:
        protocol, endpoint = subscriptions.parse_endpoint(address)
        found = [find_area(area) for area in areas or ()]
        policy = subscriptions.filter_policy(found, [_kind(kind) for kind in kinds or ()], min_level)
        if policy and topic == "operators":
            raise BadInputError("a filter on the operators' topic would drop the alarms", "Leave the filter out")
        is_new = subscriptions.subscribe(deployed, topic, protocol, endpoint, policy)
    where = ", ".join(map(label, found)) or "all areas"
    next_step = _NEXT_STEP[protocol] if is_new else "Its filter is replaced."
    say(f"Subscribed {endpoint} to {topic}, for {where}. {next_step}")


@command
def unsubscribe(
    address: Address,
    topic: Annotated[Topic | None, typer.Option(help="Only this topic.")] = None,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Stop sending messages to an address."""
    from senjo_cli.ops import subscriptions

    with _connected(stack, region) as deployed:
        for each in subscriptions.unsubscribe(deployed, topic, subscriptions.parse_endpoint(address)[1]):
            if each.is_confirmed:
                say(f"Unsubscribed {each.endpoint} from {each.topic}.")
            else:
                say(f"{each.endpoint} has not confirmed {each.topic}. SNS can't remove that, but it lapses by itself.")


@command
def subscriptions(
    as_json: AsJson = False,
    move: Annotated[bool, typer.Option("--move", help="First move those who are on the wrong topic.")] = False,
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """List who gets what."""
    from senjo_cli.ops.subscriptions import list_subscriptions, move_misplaced

    with _connected(stack, region) as deployed:
        for each, is_complete in move_misplaced(deployed) if move else ():
            if is_complete:
                typer.echo(f"Moved {each.endpoint} to {each.right_sns_topic}.", err=as_json)
            else:
                typer.echo(f"{each.endpoint} must confirm {each.right_sns_topic}. Then run this again.", err=as_json)
        found = list(list_subscriptions(deployed))
    if as_json:
        say_json(list(map(asdict, found)))
        return
    for each in found:
        places = [
            label(area) if (area := area_with_code(str(code))) else str(code) for code in each.filter.get("areas", ())
        ]
        others = [f"{key} {json.dumps(values)}" for key, values in each.filter.items() if key != "areas"]
        what = "; ".join([", ".join(places) or "all areas", *others]) if each.is_confirmed else "not confirmed yet"
        if each.is_misplaced:
            what += f" (wrongly on {each.sns_topic})"
        say(f"{each.topic:10} {each.protocol:6} {each.endpoint}  {what}")
    say(count(len(found), "subscription"))


@command
def drill(areas: Areas = None, stack: Stack = "senjo", region: Region = None) -> None:
    """Send a test storm through the live stack, by default over the areas that drill subscribers follow."""
    from senjo_cli.ops.drill import DrillFailedError, followed_subdivisions, run_drill
    from senjo_cli.ops.subscriptions import list_subscriptions

    with _connected(stack, region) as deployed:
        chosen = sorted({code for area in areas or () for code in subdivisions_of(find_area(area))})
        if any(map(is_sea, chosen)):
            raise BadInputError("a drill is a rainband, which names no sea area", "Give an area on land")
        audience = [each for each in list_subscriptions(deployed) if each.topic == "drills" and each.is_confirmed]
        say(f"The drills topic has {count(len(audience), 'subscriber')}.")
        try:
            for line in run_drill(deployed, chosen or followed_subdivisions(audience)):
                say(line)
        except DrillFailedError as error:
            complain(str(error))
            raise typer.Exit(FAILED) from error


@command
def withdraw(
    area: Annotated[str, typer.Argument(help="A name or code. A region means all its areas in force.")],
    kind: Annotated[str, typer.Option(help=", ".join(MESSAGE_KINDS))],
    reason: Annotated[str, typer.Option(help="Subscribers will read this.")],
    stack: Stack = "senjo",
    region: Region = None,
) -> None:
    """Retract a bulletin that bad input caused (取消) and end its quiet period, or lift a warning."""
    from senjo.delivery.publisher import Publisher
    from senjo.jobs import issuing

    with _connected(stack, region) as deployed:
        place, reason = find_area(area), reason.strip()
        if not (0 < len(reason) <= _LONGEST_REASON and is_one_line(reason)):
            raise BadInputError("that reason can't be sent", f"Write one line of up to {_LONGEST_REASON} characters")
        if not (messages := issuing.withdraw(_kind(kind, _FOUND_KINDS), place, reason, deployed.world.ledger())):
            complain(f"{label(place)} has no {_kind(kind, _FOUND_KINDS)} in force. See `senjo status`.")
            raise typer.Exit(FAILED)
        say(json.loads(messages[0].json_body)["headline"])
        try:
            Publisher.starting(deployed.world, deployed.clock.now()).send_unsent()
        except ExceptionGroup as error:
            complain(f"It is stored, but not sent: {error.exceptions[0]}. The watchdog will send it.")
    say("If the bad file is still stored, the next cycle can name the area again: upload its correction.")
