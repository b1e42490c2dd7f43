"""The stored book of sites. One read gives a scope's sites, their rules and what waits. It needs no numpy."""

from functools import lru_cache
from typing import Literal

from senjo.record import Record
from senjo.sites.book import Book
from senjo.store.bucket import Bucket
from senjo.store.scope import Scope
from senjo.store.tables.keys import book_key


class StoredBook(Record):
    """A scope's book, with what it takes to make it again apart from the files of sites and rules."""

    format: Literal[1] = 1
    book: Book = Book()
    gauges_come: tuple[str, ...] = ()
    """The user's own gauges that a table has ever given, in order of name."""


def read_book(work: Bucket, scope: Scope) -> Book:
    """Return a scope's book, which is empty if no file of sites or rules has come."""
    try:
        return parse_stored_book(work.get(book_key(scope))).book
    except FileNotFoundError:
        return Book()


# The book seldom changes, so it is kept in memory, with all that has been worked out from it.
@lru_cache(maxsize=2)
def parse_stored_book(data: bytes | None) -> StoredBook:
    """Read a book from its stored bytes. With none, it is empty."""
    return StoredBook.model_validate_json(data) if data else StoredBook()
