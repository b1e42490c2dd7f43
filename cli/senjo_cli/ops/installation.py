"""The senjo that a command acts on: a stack on AWS, or the data folder of `senjo serve`."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from senjo.bulletins.message import Message
from senjo.store.scope import Scope
from senjo.store.world import World
from senjo_cli.ops.status_line import StatusLine

if TYPE_CHECKING:
    from senjo_cli.ops.deployment import Deployment
    from senjo_cli.ops.subscriptions import Subscription

PAGE = "latest.html"
"""The key of the situation page among the outputs."""


class Installation(Protocol):
    """What differs between a stack and a data folder. For all the rest, a command uses the `world`."""

    @property
    def name(self) -> str:
        """The stack's name, or the folder's path."""

    @property
    def option(self) -> str:
        """What to add to a command for it to act here, such as `--data senjo-data`."""

    @property
    def world(self) -> World:
        """Its files, states and recipients, with the settings that it runs with."""

    @property
    def access_errors(self) -> tuple[type[Exception], ...]:
        """The errors which mean that its `world` can't be reached just now."""

    @property
    def has_sns(self) -> bool:
        """Whether its topics are SNS's, which can have subscribers of their own. Otherwise only channels are told."""

    def is_running(self) -> bool:
        """Say whether it is at work by itself. A stack always is, and a data folder while it has a server."""

    def judge_drill(self, scope: Scope) -> None:
        """Judge the files that were uploaded for a drill. If it `is_running`, it does that by itself."""

    def deliver(self, messages: Sequence[Message]) -> None:
        """Take published messages to the channels and the page. If it `is_running`, it does that by itself."""

    def sns_subscriptions(self) -> "list[Subscription]":
        """List the addresses to which SNS itself sends, confirmed or not. A data folder has none."""

    def sns_stack(self) -> "Deployment":
        """Return the stack, for a change to SNS's subscriptions. A data folder refuses, and says what to use."""

    def page_address(self) -> str:
        """Return an address at which this machine's browser can open the situation page."""

    def own_status(self) -> Iterator[StatusLine]:
        """Yield the lines of `senjo status` on what only this kind has, such as a server or an SMS sandbox."""

    def clear_failures(self) -> int:
        """Delete the dead letters, and return how many there were. A stack refuses, and says how."""
