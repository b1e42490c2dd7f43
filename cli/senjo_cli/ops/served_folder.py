"""The data folder of `senjo serve`, as the commands act on it. Its server may be running or not."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from senjo.bulletins.message import Message
from senjo.embedded.data_folder import DataFolder, data_folder
from senjo.embedded.dispatcher import Dispatcher
from senjo.embedded.lock import FolderInUseError
from senjo.errors import BadInputError, TransientError, message_of
from senjo.language import Language, Translatable, _, bilingual, counted
from senjo.store.scope import Scope
from senjo.store.world import SystemClock, World
from senjo.times import jst_text
from senjo_cli.ops.installation import PAGE
from senjo_cli.ops.status_line import StatusLine

if TYPE_CHECKING:
    from senjo_cli.ops.subscriptions import Subscription

_FAILURES_SHOWN = 5
_LONGEST_POSTING = timedelta(seconds=30)


@dataclass(frozen=True)
class ServedFolder:
    """One data folder, as an `Installation`."""

    folder: DataFolder
    access_errors: tuple[type[Exception], ...] = (TransientError,)
    has_sns = False

    @property
    def name(self) -> str:
        """The folder's path, as it was given."""
        return str(self.folder.path)

    @property
    def option(self) -> str:
        """What to add to a command for it to act on this folder. A path with a space is quoted for the shell."""
        return f'--data "{self.name}"' if " " in self.name else f"--data {self.name}"

    @property
    def world(self) -> World:
        """The folder's files, states and recipients, with the settings that its server last ran with."""
        return self.folder.world

    def is_running(self) -> bool:
        """Say whether a server is running on the folder."""
        return self.folder.server() is not None

    def judge_drill(self, scope: Scope) -> None:
        """With no server running, judge a drill's files. Any other upload is left for the server."""
        self._in_place_of_the_server(lambda: self.folder.judge_waiting_uploads(f"{scope.name}/"))

    def deliver(self, messages: Sequence[Message]) -> None:
        """With no server running, post these messages and redraw the page. Any backlog is left for the server."""
        self._in_place_of_the_server(lambda: self._post_and_redraw(messages))

    def _post_and_redraw(self, messages: Sequence[Message]) -> None:
        """Post these messages to the channels, and redraw the situation page.

        Earlier messages that still wait in the same lanes are posted first. Otherwise a bulletin could arrive after its
        own withdrawal.
        """
        lanes = {message.lane for message in messages}
        with Dispatcher(self.folder.world, only=lambda waiting: waiting.lane in lanes) as dispatcher:
            dispatcher.drain(_LONGEST_POSTING)
        self.folder.machine.redraw()

    def _in_place_of_the_server(self, work: Callable[[], object]) -> None:
        """Call `work` while holding the folder's lock, unless a server is running and will do that work itself.

        If another command holds the lock, do nothing and raise no error. The callers poll, and so will try again.
        """
        if self.is_running():
            return
        with suppress(FolderInUseError), self.folder.held():
            work()

    def sns_subscriptions(self) -> "list[Subscription]":
        """List nobody, since one machine has no SNS."""
        return []

    def sns_stack(self) -> NoReturn:
        """Refuse, since one machine has no SNS."""
        raise BadInputError(
            _("{name} is a data folder, which has no SNS", name=self.name),
            _("Give a channel's URL. For e-mail, that is mailto://"),
        )

    def page_address(self) -> str:
        """Return the running server's address, or else that of the page's file."""
        server = self.folder.server()
        if server and server.address:
            return server.address
        page = self.folder.path / "outputs" / PAGE
        if not page.is_file():
            raise BadInputError(
                _("{name} has no {page} yet", name=self.name, page=PAGE),
                _("It comes with the first cycle of `senjo serve`"),
            )
        return page.resolve().as_uri()

    def own_status(self) -> Iterator[StatusLine]:
        """Yield the lines of `senjo status` on the dead letters, the alarms and the server."""
        yield from self._failures()
        alarms = [
            StatusLine(_("Alarms"), _("{name}: {text}", name=each.name, text=each.text), is_problem=True)
            for each in self.folder.alarms()
        ]
        yield from alarms or [StatusLine(_("Alarms"), _("none"))]
        yield self._server()

    def clear_failures(self) -> int:
        """Delete the dead letters, and return how many there were."""
        return self.folder.machine.clear_dead_letters()

    def _failures(self) -> Iterator[StatusLine]:
        """Count the dead letters, and show the newest. Any at all is a problem, as on a stack."""
        letters = self.folder.machine.dead_letters()
        text = counted("{n} dead letter", "{n:,} dead letters", len(letters))
        if letters:
            text = _("{letters}. Once they are dealt with, add --clear-failures", letters=text)
        yield StatusLine(_("Failures"), text, is_problem=bool(letters))
        for letter in letters[-_FAILURES_SHOWN:]:
            yield StatusLine(
                _("Failures"),
                _("{at}: {doing}: {error}", at=jst_text(letter.at), doing=letter.doing, error=letter.error),
            )

    def _server(self) -> StatusLine:
        """Say where the server runs or, if it does not, what waits for it."""
        server = self.folder.server()
        if server:
            where = _("running at {address}", address=server.address) if server.address else _("starting")
            return StatusLine(
                _("Server"),
                _("{where} (process {pid}, since {since})", where=where, pid=server.pid, since=jst_text(server.since)),
            )
        uploads = len(self.folder.world.uploads)
        state = (
            _("not running, with {uploads} waiting", uploads=counted("{n} upload", "{n:,} uploads", uploads))
            if uploads
            else _("not running")
        )
        return StatusLine(_("Server"), _("{state}. Start it with `senjo serve`", state=state), is_problem=True)


def _as_a_cause(error: TransientError) -> Translatable:
    """Return an error's sentence without its full stop, in either language."""
    message = message_of(error)
    return bilingual(message.rstrip("."), message.in_language(Language.JAPANESE).rstrip("。"))


@contextmanager
def served_folder(path: Path, *, may_create: bool) -> Iterator[ServedFolder]:
    """Open the data folder at `path`. If there is none, create it if `may_create`, and otherwise raise an error.

    A database that is busy, damaged or can't be written is reported as an error that says what to do.
    """
    try:
        with data_folder(path, SystemClock(), create=may_create) as folder:
            yield ServedFolder(folder)
    except TransientError as error:
        raise BadInputError(_("{path}: {cause}", path=path, cause=_as_a_cause(error)), _("Try again")) from error
    except sqlite3.DatabaseError as error:
        remedy = _("Check the folder's permissions and its disk's free space. If it is damaged, restore it")
        raise BadInputError(_("{path}: its database can't be used: {error}", path=path, error=error), remedy) from error
