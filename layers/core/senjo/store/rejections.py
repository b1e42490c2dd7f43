"""Reads the notes on rejected live files, leaving out those that a later upload has dealt with."""

from collections.abc import Iterator
from datetime import datetime

from senjo.decoding.sheet_file import sheet_named
from senjo.reports.rejection import Rejection
from senjo.store.world import World


def uncorrected_rejections(world: World, since: datetime) -> Iterator[Rejection]:
    """Yield the note on each live file that was rejected after `since` and not uploaded again, the newest first.

    A note says why a file was rejected. A file that is uploaded again, and is still bad, gets a later note.
    """
    # The notes of tests and drills are under `test/`, and so are not listed.
    recent = [each for each in world.outputs.objects.list("rejected/") if each.written_at > since]
    for entry in sorted(recent, key=lambda each: (each.written_at, each.key), reverse=True):
        note = Rejection.model_validate_json(world.outputs.get(entry.key))
        if not _is_uploaded_again(note, world):
            yield note


def _is_uploaded_again(note: Rejection, world: World) -> bool:
    """Say whether a rejected file, or the workbook of a rejected sheet, has been uploaded since its note."""
    sheet = sheet_named(note.file)
    key = sheet.workbook_path if sheet else note.file
    # A listing goes by prefix, so it may also have other files whose keys start with this one.
    listed = world.inputs.objects.list(key)
    return any(each.key == key and each.written_at > note.rejected_at for each in listed)
