"""The libraries that only research needs, and what to say when one is not installed."""

from collections.abc import Iterator
from contextlib import contextmanager

from senjo.errors import BadInputError
from senjo.language import _


class MissingLibraryError(BadInputError):
    """A library of the `research` extra is not installed. No file is at fault, so none is rejected for it."""


@contextmanager
def research_extra() -> Iterator[None]:
    """Enclose the imports of the `research` extra's libraries, so that a missing one says how to install it."""
    try:
        yield
    except ModuleNotFoundError as error:
        missing_module = error.name or ""
        library, _dot, _submodule = missing_module.partition(".")
        raise MissingLibraryError(
            _("this needs {library}, which is not installed", library=library),
            _("In senjo's folder, run `{command}`", command='pip install ".[research]"'),
        ) from error
