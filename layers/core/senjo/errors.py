"""The errors that someone acts on: a person, or the state machine."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from senjo.language import Translatable, _, verbatim

# Of a group of errors, only this many are described.
_MOST_DESCRIBED = 5
# The operating system words its errors in English, whatever the locale.
_SYSTEM_REASONS: dict[int | None, Translatable] = {
    errno.EACCES: _("Permission denied"),
    errno.EADDRINUSE: _("Address already in use"),
    errno.EADDRNOTAVAIL: _("Cannot assign requested address"),
    errno.ECONNREFUSED: _("Connection refused"),
    errno.EEXIST: _("File exists"),
    errno.EIO: _("Input/output error"),
    errno.EISDIR: _("Is a directory"),
    errno.ENAMETOOLONG: _("File name too long"),
    errno.ENOENT: _("No such file or directory"),
    errno.ENOSPC: _("No space left on device"),
    errno.ENOTDIR: _("Not a directory"),
    errno.EPERM: _("Operation not permitted"),
    errno.EROFS: _("Read-only file system"),
}


class BadInputError(ValueError):
    """What is wrong, and the way out. Whoever knows the file's name adds it with `about`."""

    def __init__(self, cause: Translatable, remedy: Translatable) -> None:
        """Make an error from what is wrong (`cause`) and what to do (`remedy`). Give both without a full stop."""
        super().__init__(cause, remedy)
        # Passing them through `_` makes them Translatable, since a program that uses `senjo.api` may give a plain str.
        self.cause = _("{text}", text=cause)
        self.remedy = _("{text}", text=remedy)

    @property
    def message(self) -> Translatable:
        """The cause and then the remedy, as two sentences that can be translated."""
        # A remedy that is a question needs no full stop.
        if self.remedy.endswith("?"):
            return _("{cause}. {question}", cause=self.cause, question=self.remedy)
        return _("{cause}. {remedy}.", cause=self.cause, remedy=self.remedy)

    def __str__(self) -> str:
        """Return the message."""
        return self.message

    def about(self, name: str) -> "BadInputError":
        """Return the same error, with the name of the file or the place in it before its cause."""
        return BadInputError(_("{name}: {cause}", name=name, cause=self.cause), self.remedy)


class TransientError(RuntimeError):
    """Trying again can succeed. The state machine retries this error, by its name."""


class UndeliverableError(RuntimeError):
    """A message is refused for what it holds, so waiting for it helps nobody."""


class Failures:
    """Gathers the failures of tasks that must not hold each other up.

    Run each task inside `with failures.kept(...)`, and call `raise_any` after the last.
    """

    def __init__(self, summary: str) -> None:
        """Start with no failures. `summary` will be the message of the ExceptionGroup that `raise_any` raises."""
        self._summary = summary
        self._errors: list[Exception] = []

    @contextmanager
    def kept(self, note: str) -> Iterator[None]:
        """Keep a failure of the enclosed task for later, with a note that says which task it was."""
        try:
            yield
        except Exception as error:  # noqa: BLE001 - `raise_any` raises it.
            self.add(error, note)

    def add(self, error: Exception, note: str) -> None:
        """Keep a failure that the caller has caught, with a note that says which task it was."""
        error.add_note(note)
        self._errors.append(error)

    def raise_any(self) -> None:
        """Raise all the failures as one group, if there were any."""
        if self._errors:
            raise ExceptionGroup(self._summary, self._errors)


def system_reason(error: OSError) -> Translatable:
    """Say why the operating system refused something. A rare reason is given in the system's own words."""
    return _SYSTEM_REASONS.get(error.errno) or verbatim(error.strerror or str(error))


def message_of(error: Exception) -> Translatable:
    """Return any error's message, still translatable if it was raised so. `str` would give only its English."""
    if isinstance(error, BadInputError):
        return error.message
    match error.args:
        case [Translatable() as message]:
            return message
    return verbatim(str(error))


def is_transient(error: Exception) -> bool:
    """Say whether an error, or any in a group, is a TransientError."""
    if isinstance(error, ExceptionGroup):
        return error.subgroup(TransientError) is not None
    return isinstance(error, TransientError)


def describe_failure(error: Exception) -> str:
    """Describe an error in one line: its notes, its type and its message.

    An example is `<note>: KeyError: 'rain'`, where the note says which task failed.

    A dead letter holds only this text, so for a group of errors it describes the first few members too.
    """
    if isinstance(error, ExceptionGroup):
        members = [describe_failure(member) for member in error.exceptions[:_MOST_DESCRIBED]]
        return f"{error}: {'; '.join(members)}"
    # `add_note` keeps its notes here. An error that has none lacks the attribute.
    notes = getattr(error, "__notes__", ())
    return ": ".join([*notes, type(error).__name__, str(error)])
