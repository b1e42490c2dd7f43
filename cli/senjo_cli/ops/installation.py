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
        """The installation's files, states and recipients, and the settings that it runs with."""

    @property
    def access_errors(self) -> tuple[type[Exception], ...]:
        """The types of error which mean that the installation's `world` can't be reached just now."""

    @property
    def has_sns(self) -> bool:
        """Whether messages go to AWS's SNS, which has subscribers of its own. If not, only channels get them."""

    def is_running(self) -> bool:
        """Say whether uploads are being judged and messages sent without any command.

        On a stack that is always so. In a data folder it is so while `senjo serve` is running.
        """

    def judge_drill(self, scope: Scope) -> None:
        """Judge a drill's uploaded files now. Do nothing if `is_running`, since the stack or server judges them."""

    def deliver(self, messages: Sequence[Message]) -> None:
        """Post published messages to the channels, and redraw the situation page.

        Do nothing if `is_running`, since the stack or the server then does both.
        """

    def sns_subscriptions(self) -> "list[Subscription]":
        """List the addresses to which SNS itself sends, confirmed or not. A data folder has none."""

    def sns_stack(self) -> "Deployment":
        """Return the AWS stack, to change its SNS subscriptions. A data folder has no SNS, and raises BadInputError."""

    def page_address(self) -> str:
        """Return an address at which this machine's browser can open the situation page."""

    def own_status(self) -> Iterator[StatusLine]:
        """Yield the lines of `senjo status` that differ between a stack and a data folder.

        For example, only a data folder has a server, and only a stack has an SMS sandbox.
        """

    def clear_failures(self) -> int:
        """Delete a data folder's dead letters, and return how many there were.

        A stack raises BadInputError, which tells the operator to read and purge its dead letter queue instead.
        """
