"""The table of the services that a channel can be on. It is plain data, and imports nothing of Apprise."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from senjo.language import Translatable, _
from senjo.times import MINUTE

LONGEST_POST = timedelta(seconds=20)
"""A post that has taken this long has failed, though it may yet arrive."""
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Setback:
    """Why a service has not taken a post."""

    reason: Translatable
    """In our own words, which hold no secret."""
    is_refusal: bool = False
    """The service says that the fault is in the post itself."""


class Rate(NamedTuple):
    """At most so many posts in any period of this length."""

    posts: int
    period: timedelta


@dataclass(frozen=True, kw_only=True)
class Service:
    """One service, and what senjo must know to post to it."""

    schemes: tuple[str, ...]
    """How its Apprise URLs start. The first is also its name."""
    plugin: str
    """Apprise's class for it, as `module:name` under `apprise.plugins`."""
    example: str
    """The form of its URL, for an error to show."""
    parameters: tuple[str, ...]
    """What may follow the URL's `?`. Apprise has others, which read files, follow redirects or reword a post."""
    takes_own_fields: bool = False
    """The URL may also give headers (`+name=`), query parameters (`-name=`) and JSON keys (`:name=`) to send."""
    webhook_hosts: str | None = None
    """A pattern for the hosts of the https:// addresses that it hands out."""
    webhook_path: str | None = None
    """A pattern for a part of those addresses that no other's would have. It gives away one with a mistyped host."""
    fixed_host: str | None = None
    """Where its posts go, if its Apprise URL has a secret in the host's place."""

    longest: int
    """The most characters in a post, with its title."""
    rates: tuple[Rate, ...]
    is_chat: bool = True
    """A post shows its title above its text, so the text does not repeat it."""
    has_mentions: bool = False
    """It reads markup in a text, such as `@everyone`."""
    line_break: str = "\n"


SERVICES = (
    Service(
        schemes=("slack",),
        plugin="slack:NotifySlack",
        example=_("{one}, or {other}", one="https://hooks.slack.com/services/T…/B…/…", other="slack://T…/B…/…"),
        parameters=("to", "token", "mode", "footer", "timestamp", "image"),
        webhook_hosts=r"hooks\.slack(-gov)?\.com",
        webhook_path=r"/services/T[A-Z0-9]+/B[A-Z0-9]+/\w",
        fixed_host="hooks.slack.com",
        # Slack takes far more, but users report that it then cuts this kind of post at 8,000 bytes, footnotes and all.
        longest=2_500,
        rates=(Rate(1, _SECOND),),
        has_mentions=True,
    ),
    Service(
        schemes=("workflows", "workflow"),
        plugin="workflows:NotifyWorkflows",
        example=_("the whole https:// address of a Teams workflow, or workflows://HOST/WORKFLOW/SIGNATURE"),
        parameters=("api-version", "ver", "sp", "sv", "sig", "pa", "powerautomate", "route", "image"),
        # The last of these is for Teams' retired connectors. It is listed so that such an address is kept secret.
        webhook_hosts=r".+\.logic\.azure\.\w+|.+\.(power|apps)platform(\.[\w-]+)+|.+\.webhook\.office\.com",
        webhook_path=r"/workflows/\w+/triggers/manual/paths/invoke",
        longest=1_000,
        rates=(Rate(3, _SECOND), Rate(25, 5 * MINUTE)),
        has_mentions=True,
        # A card shows a single line break as a space.
        line_break="\n\n",
    ),
    Service(
        schemes=("line",),
        plugin="line:NotifyLine",
        example="line://TOKEN/USER_OR_GROUP",
        parameters=("to", "token", "image"),
        fixed_host="api.line.me",
        longest=5_000,
        rates=(Rate(10, _SECOND),),
    ),
    Service(
        schemes=("discord",),
        plugin="discord:NotifyDiscord",
        example=_("{one}, or {other}", one="https://discord.com/api/webhooks/ID/TOKEN", other="discord://ID/TOKEN"),
        parameters=("thread", "botname", "image"),
        webhook_hosts=r"(\w+\.)?discord(app)?\.com",
        webhook_path=r"/api/webhooks/[0-9]{17,20}/[\w-]",
        fixed_host="discord.com",
        longest=2_000,
        rates=(Rate(5, 2 * _SECOND), Rate(30, MINUTE)),
        has_mentions=True,
    ),
    Service(
        schemes=("ntfy", "ntfys"),
        plugin="ntfy:NotifyNtfy",
        example=_("{one}, or {other}", one="ntfy://TOPIC", other="ntfys://HOST/TOPIC"),
        parameters=("to", "token", "auth", "mode", "priority", "image", "verify"),
        # ntfy takes 4,096 bytes, and a Japanese character has three.
        longest=1_300,
        rates=(Rate(10, _SECOND), Rate(60, 5 * MINUTE)),
    ),
    Service(
        schemes=("mailto", "mailtos"),
        plugin="email:NotifyEmail",
        example="mailtos://USER:PASSWORD@HOST?from=ADDRESS&to=ADDRESS",
        parameters=("to", "cc", "bcc", "from", "name", "reply", "user", "pass", "smtp", "mode", "verify", "format"),
        longest=32_768,
        rates=(Rate(5, _SECOND),),
        is_chat=False,
    ),
    Service(
        schemes=("json", "jsons"),
        plugin="custom_json:NotifyJSON",
        example="jsons://HOST/PATH",
        parameters=("method", "verify"),
        takes_own_fields=True,
        longest=32_768,
        rates=(Rate(10, _SECOND),),
        is_chat=False,
    ),
)

SERVICE_BY_SCHEME = {scheme: service for service in SERVICES for scheme in service.schemes}
