"""The keys of the standing tables in the work bucket. No other module makes one or takes one apart."""

import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from senjo.products import FLAT, TableName
from senjo.store.bucket import Entry
from senjo.store.scope import Scope

_THRESHOLD_KIND = re.compile(rf"[12]_[1-4]|{FLAT}")
_THRESHOLD_STEM = re.compile(rf"(?P<kind>{_THRESHOLD_KIND.pattern})_(?P<name>[^./]*)")
# The keys that tables had before there was a register.
_OLD_THRESHOLD_KEY = re.compile(rf"{_THRESHOLD_STEM.pattern}\.npz")
_OLD_REFERENCE_KEY = re.compile(r"weather/(?P<kind>[a-z]+)_(?P<name>[^./]*)-[0-9a-f]{8}")


@dataclass(frozen=True)
class TableRef(Entry):
    """A stored threshold table that counts for some of its municipalities."""

    superseded: tuple[str, ...] = ()
    """The municipalities for which another table counts."""

    @property
    def file_name(self) -> str:
        """Return the last part of its key, such as `2_1_fukuoka.<hash>.npz`. It changes when the table does."""
        return self.key.rpartition("/")[2]

    @property
    def name(self) -> TableName:
        """Return which table it is: its number, such as `2_1` for 別紙2-1, and its office, such as `fukuoka`."""
        stem = _THRESHOLD_STEM.match(self.file_name)
        if stem is None:
            raise ValueError(f"{self.key} is not the key of a threshold table.")
        return TableName(stem["kind"], stem["name"])


class OldKey(NamedTuple):
    """What the key of a table from before there was a register says."""

    kind: str
    name: str
    slot: str
    """The start of the keys of its later versions, as `slot_of` gives it."""
    file: str
    """Its key within the scope's folder, which stands in for the uploaded file's path, since that is unknown."""


def tables_folder(scope: Scope) -> str:
    """Return the folder of a scope's tables."""
    return f"tables/{scope.name}/"


def register_key(scope: Scope) -> str:
    """Return the key of a scope's register."""
    return f"{tables_folder(scope)}register.json"


def book_key(scope: Scope) -> str:
    """Return the key of the book that is made from a scope's files of sites and rules."""
    return f"{tables_folder(scope)}sites/book.json"


def is_threshold_kind(kind: str) -> bool:
    """Say whether `kind` is a threshold table's number, such as `2_1` (別紙2-1), and not a word such as `criteria`."""
    return _THRESHOLD_KIND.fullmatch(kind) is not None


def slot_of(scope: Scope, kind: str, name: str) -> str:
    """Return a table's slot: the start of its key, which all tables of this kind and name share.

    For the live feed's 別紙2-1 from Fukuoka, `kind` is `2_1`, `name` is `fukuoka`, and the slot is
    `tables/live/2_1_fukuoka`. The register uses it to recognise versions of one table.
    """
    # An office's name has already been made safe for a key. A reference table's name may be anything.
    safe_name = name if is_threshold_kind(kind) else key_part(name)
    return _start_of(scope, kind) + safe_name


def version_key(scope: Scope, kind: str, name: str, digest: str) -> str:
    """Return the key of one version of a table, such as `tables/live/2_1_fukuoka.<digest>.npz`.

    There `2_1` is the kind and `fukuoka` the name. `digest` is the hash of the uploaded file.
    """
    ending = "npz" if is_threshold_kind(kind) else "json"
    return f"{slot_of(scope, kind, name)}.{digest}.{ending}"


def prefix_of(scope: Scope, kinds: Iterable[str]) -> str:
    """Return how the keys of all these kinds of table start, so that one listing finds them all.

    For the live kinds `2_1` and `2_2` (別紙2-1 and 2-2), that is `tables/live/2_`. With no kinds, it is the
    whole folder.
    """
    starts = [_start_of(scope, kind) for kind in kinds]
    if not starts:
        return tables_folder(scope)
    return os.path.commonprefix(starts)  # noqa: RUF071 - A prefix may end within a name.


def parse_old_key(scope: Scope, key: str) -> OldKey | None:
    """Work out a table's kind and name from its key, if an earlier release stored it before there was a register.

    Such a key is the table's slot, with `.npz` added for a threshold table: `tables/live/2_1_fukuoka.npz` for Fukuoka's
    別紙2-1, or `tables/live/weather/criteria_<name>-<hash>` for a reference table. Return None for any other key.
    """
    file = key.removeprefix(tables_folder(scope))
    found = _OLD_THRESHOLD_KEY.fullmatch(file) or _OLD_REFERENCE_KEY.fullmatch(file)
    if found is None:
        return None
    return OldKey(kind=found["kind"], name=found["name"], slot=key.removesuffix(".npz"), file=file)


def key_part(name: str) -> str:
    """Spell any name so that it is safe in a key, and unlike every other.

    `my table` becomes `my-table-` and 8 characters of the name's hash.
    """
    readable = re.sub(r"[^0-9A-Za-z-]", "-", name)[:40]
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return f"{readable}-{digest}"


def _start_of(scope: Scope, kind: str) -> str:
    """Return how the keys of one kind of table start, such as `tables/live/2_1_`. Reference tables have a subfolder."""
    if is_threshold_kind(kind):
        subfolder = ""
    elif kind in ("sites", "rules"):
        subfolder = "sites/"
    else:
        subfolder = "weather/"
    return f"{tables_folder(scope)}{subfolder}{kind}_"
