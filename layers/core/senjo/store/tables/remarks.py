"""What the uploader and the operators should know of a file that was accepted: what it replaced, or can't do."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from senjo.decoding.sheet_file import sheet_named
from senjo.grid.place_names import label
from senjo.grid.spellings import area_with_code
from senjo.language import Translatable, _, counted, joined, verbatim
from senjo.record import Record
from senjo.sites.book import Book, Lack
from senjo.sites.words import waiting_en
from senjo.store.scope import Scope
from senjo.store.tables.crossed_levels import Crossing
from senjo.store.tables.origin import Origin, composed
from senjo.store.tables.register import WHOLE_ROW, Register, TableClaim, TableVersion
from senjo.store.weather.register import WeatherTableVersion
from senjo.store.weather.sources import WeatherSources
from senjo.store.weather.unjudged import Outline, find_gaps
from senjo.times import iso, jst_text
from senjo.worded import NO_TEXT, Text, Worded

_LACKS = {"criteria": _("criteria"), "local thresholds": _("local thresholds")}
_MOST_NAMED = 5
_LONGEST_PATH = 150


class Remark(Record, Worded):
    """Something to know about a file that was accepted."""

    text: Text
    matter: str
    """A hash of what it is about. The operators hear of one matter once a day at most."""
    is_live: bool
    """Whether the file is of the live feed. The operators are told only of those."""


def on_unjudged_weather(file: str, outline: Outline, sources: WeatherSources) -> Iterator[Remark]:
    """Remark on the places and columns of a weather table that can raise no warning, and say what they lack.

    `file` is the table's path, and `outline` lists its places and columns. `sources` has the criteria and the local
    thresholds that are in force. There is one remark for each gap: a region's series (an element at a place) that lack
    criteria, or those that lack local thresholds.
    """
    for gap in find_gaps(outline, sources):
        # A gap lists no series if its whole region has no rules. Then the remark names the region, and "the weather".
        # `TableClaim` only wraps each place, so that `describe_claims` can list them as "A, B, C, D, E and 3 more".
        places = describe_claims(TableClaim(series.place) for series in gap.series) or _subject_name(gap.region)
        place_count = len({series.place for series in gap.series})
        columns = sorted({_column(series.element, series.terrain) for series in gap.series})
        what = joined(columns, _(" or ")) or _("the weather")
        lack = _LACKS[gap.lack]
        cause = counted(
            "{places} has no {lack} for {what}",
            "{places} have no {lack} for {what}",
            max(place_count, 1),
            places=places,
            lack=lack,
            what=what,
        )
        text = _(
            "{file}: {cause}, so those rows can raise no warning. "
            "They are kept, and count once you upload such {lack}.",
            file=_shortened(file),
            cause=cause,
            lack=lack,
        )
        yield _remark(text, sources.scope, about=(gap.region, gap.lack, what))


def on_outranked_weather(origin: Origin, outranking: Iterable[WeatherTableVersion], scope: Scope) -> Iterator[Remark]:
    """Tell the uploader where an earlier upload, with no time of issue, counts in place of a new weather table.

    Nobody would expect that. Say that A was issued at 12:00, then B came with no time of issue, and now C comes, issued
    at 11:00. B counts as newer than A, since it came after it, and so as newer than C too.

    `origin` records the new table's path and time of upload. `outranking` are all the tables that count in its place
    somewhere.
    """
    for other in outranking:
        if other.issued_at is None and other.origin.uploaded_at < origin.uploaded_at:
            text = _(
                "{file} does not count where {other} has rows, since that came after a table of a later issue.",
                file=_shortened(origin.file),
                other=_shortened(other.origin.file),
            )
            yield _remark(text, scope, about=(text,))


def on_old_readings(origin: Origin, latest: datetime, scope: Scope) -> Remark:
    """Tell the uploader that a file of gauges' readings, whose last is of the time `latest`, is too old to count."""
    text = _(
        "{file} ends at {latest}, which is too long ago for any site's rule. To judge the past, use `senjo replay`.",
        file=_shortened(origin.file),
        latest=jst_text(latest),
    )
    return _remark(text, scope, about=(text,))


def on_crossed_levels(upload: TableVersion, crossings: Iterable[Crossing], scope: Scope) -> Iterator[Remark]:
    """Remark on each older table that is still to be revised, now that a revised one has been uploaded.

    Each of the `crossings` names such a table, and a place where it disagrees with the upload: a higher warning level
    has the lower threshold.
    """
    for crossing in crossings:
        text = _(
            "{older} is still to be revised: with {newer}, {where}.",
            older=_title(crossing.table),
            newer=_title(upload),
            where=crossing.where,
        )
        yield _remark(text, scope, about=(text,))


def on_standing_table(upload: TableVersion, register: Register, scope: Scope) -> Iterator[Remark]:
    """Remark on what an uploaded table has replaced, and on where a newer one counts in its place.

    `register` must already list the upload.
    """
    entry = register.entry_for(upload)
    # A file that is sent again unchanged is listed under the time of its earlier upload, and replaces nothing.
    is_sent_again = entry.origin.uploaded_at != upload.origin.uploaded_at
    texts: list[Translatable] = []
    if not is_sent_again:
        texts += _say_what_it_replaces(entry, register)
    texts += _say_where_it_does_not_count(entry, register)
    for text in texts:
        # Remarks with the same `about` are told only once a day. The time of upload is in it, so that the operators
        # still hear of a later version whose remark has the same words.
        yield _remark(text, scope, about=(text, iso(entry.origin.uploaded_at)))


def on_gaps(upload: TableVersion, gaps: Iterable[str], scope: Scope) -> Iterator[Remark]:
    """Remark on each thing that an uploaded sheet of criteria leaves unjudged, such as a warning with no row."""
    for gap in gaps:
        text = _("{file}: {gap}", file=_title(upload), gap=gap)
        yield _remark(text, scope, about=(text,))


def on_sheets_left_behind(paths: Iterable[str], register: Register, scope: Scope) -> Iterator[Remark]:
    """Remark on each table that still counts, though its sheet has been renamed or deleted in a new upload.

    `paths` are those of all the upload's files and sheets. `remove_former_sheets` takes most such tables away.
    """
    uploaded = {composed(path) for path in paths}
    # `sheet_named` gives None for a path that is not a sheet's.
    sheets = [sheet_named(path) for path in uploaded]
    uploaded_workbooks = {each.workbook_path for each in sheets if each is not None}
    for status in register.statuses:
        file = status.table.origin.file
        sheet = sheet_named(file)
        is_of_uploaded_workbook = sheet is not None and sheet.workbook_path in uploaded_workbooks
        if is_of_uploaded_workbook and file not in uploaded and status.counts:
            text = _(
                "{file} still counts, though the workbook no longer has that sheet. If it should not, mend any "
                "rejected sheet, or take it away with `senjo tables --remove`.",
                file=_shortened(file),
            )
            yield _remark(text, scope, about=(text,))


def on_unjudged_rules(book: Book, scope: Scope) -> Iterator[Remark]:
    """Remark on each site that has a rule, but not the shape or the gauges that the rule needs.

    A site or a rule that only waits for another file to be uploaded gets no remark, since files come in any order.
    """
    for waiting in book.waiting:
        if waiting.lacks in (Lack.SHAPE, Lack.GAUGES):
            text = waiting_en(waiting)
            yield _remark(text, scope, about=(text,))


def describe_claims(claims: Iterable[TableClaim]) -> Translatable:
    """Put what a table gives values for into words, in the form "A, B, C, D, E and 3 more, in tide_level_4_m".

    Each claim is one thing that it gives values for: a subject (A to E), which is a municipality, a region or a storm,
    and for local thresholds also a column. The table of stations has neither, so its text is empty.
    """
    listed = list(claims)
    # `dict.fromkeys` drops repeats and keeps the order.
    subjects = list(dict.fromkeys(claim.subject for claim in listed if claim.subject))
    text = joined(map(_subject_name, subjects[:_MOST_NAMED]))
    if len(subjects) > _MOST_NAMED:
        text = _("{shown} and {others:,} more", shown=text, others=len(subjects) - _MOST_NAMED)
    columns = sorted({claim.column for claim in listed} - {WHOLE_ROW})
    if columns:
        text = _("{places}, in {columns}", places=text, columns=joined(columns, _(" and ")))
    return text


def _say_what_it_replaces(entry: TableVersion, register: Register) -> Iterator[Translatable]:
    """Yield a sentence for each table that a new one, `entry`, replaces wholly or in part.

    They are found by comparing where each table counts in `register`, which lists the new one, with where it would
    count without it. A table's claims are the things that it gives values for, such as municipalities, and `in_force`
    lists those for which it counts.
    """
    status_afterwards = {status.table.identity: status for status in register.statuses}
    for before in register.without([entry]).statuses:
        old = before.table
        if old.kind != entry.kind or not before.counts:
            continue
        after = status_afterwards.get(old.identity)
        if after:
            # It is another file. That stays listed, but may no longer count everywhere that it did.
            lost = [claim for claim in before.in_force if claim in after.superseded]
            if lost:
                text = _("{new} replaces {old}{where}.", new=_title(entry), old=_title(old), where=_for_claims(lost))
                if after.in_force:
                    text = _(
                        "{replaced} The older file still counts{where}.",
                        replaced=text,
                        where=_for_claims(after.in_force),
                    )
                yield text
        else:
            # It is an earlier version of the same file, which is replaced whole.
            left_out = sorted(set(before.in_force) - set(entry.claims))
            text = _("{file} replaces its earlier version.", file=_title(entry))
            if left_out:
                text = _(
                    "{replaced} It has nothing{where}, which that had.", replaced=text, where=_for_claims(left_out)
                )
            yield text


def _say_where_it_does_not_count(entry: TableVersion, register: Register) -> Iterator[Translatable]:
    """Yield a sentence for each newer table that counts, somewhere or everywhere, in place of the upload `entry`."""
    # Only the newest version of a file has a status.
    own = next((status for status in register.statuses if status.table == entry), None)
    if own is None:
        yield _(
            "{entry} does not count, since a newer version is stored. To go back, remove that one first.",
            entry=_title(entry),
        )
        return
    # Each claim is something that the upload gives values for, such as a municipality. Its winner counts there instead.
    lost_by_winner = defaultdict(list)
    for claim, winner in own.superseded.items():
        # A winner with the same bytes gives the same values, so there is nothing to tell.
        if winner.origin.digest != entry.origin.digest:
            lost_by_winner[_title(winner)].append(claim)
    for winner_title, claims in lost_by_winner.items():
        yield _(
            "{file} does not count{where}, since {winner} is newer.",
            file=_title(entry),
            where=_for_claims(claims),
            winner=winner_title,
        )


def _for_claims(claims: Iterable[TableClaim]) -> Translatable:
    """Return a phrase such as " for A, B" that names what a table gives values for (its claims), or else ""."""
    named = describe_claims(claims)
    return _(" for {places}", places=named) if named else NO_TEXT


def _column(element: str, terrain: str) -> Translatable:
    """Name a weather table's column, with its terrain unless that is the plain."""
    if terrain == "mountain":
        return _("{element} in the mountains", element=element)
    if terrain == "sea":
        return _("{element} at sea", element=element)
    return verbatim(element)


def _title(table: TableVersion) -> str:
    """Name a table for a message, by its path and any 更新日."""
    file = _shortened(table.origin.file)
    return f"{file} (更新日 {table.updated_on})" if table.updated_on else file


def _shortened(path: str) -> str:
    """Cut a long path down to its end."""
    return path if len(path) <= _LONGEST_PATH else f"…{path[-_LONGEST_PATH:]}"


def _subject_name(subject: str) -> str:
    """Return an area's name for its code. Any other subject, such as a storm's id, is returned as it is."""
    area = area_with_code(subject)
    return label(area) if area else subject


def _remark(text: Translatable, scope: Scope, *, about: tuple[str, ...]) -> Remark:
    """Make a remark on a file of this scope.

    `about` is any words that say what it is about. Two remarks of one scope with the same words count as repeats.
    """
    digest = hashlib.sha256(repr((scope.name, about)).encode()).hexdigest()[:16]
    return Remark(text=text, matter=digest, is_live=scope.is_live)
