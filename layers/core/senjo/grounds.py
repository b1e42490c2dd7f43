"""What each naming rests on, so that a corrected file can take it back. JMA publishes no such rule, so this is ours.

A naming rests on every cycle that has met its criteria since it was made. It loses a cycle when one of that cycle's
files is replaced, and the criteria are then known to be unmet where they were met. With no cycle left, it is retracted.
"""

import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime

from senjo.record import Record

CORRECTED = "入力データが訂正され、発表基準を満たさなくなったため"
"""The reason that such a retraction gives."""


@dataclass(frozen=True)
class RainSource:
    """Where an hour of record rain was seen: at an AMeDAS gauge, or else in the analysed rain."""

    gauge: str | None
    """The gauge's code."""


ANALYSIS = RainSource(gauge=None)

MetBy = tuple[int | RainSource, ...]
"""What met an area's criteria in a cycle: a rainband's leads, or the analysis and the gauges of record rain."""


def checksum_of(content: bytes) -> str:
    """Return the CRC-32 of some content, which tells a corrected file from the first upload."""
    return f"{zlib.crc32(content):08x}"


class FilesJudged(Record):
    """The files that a cycle was judged on."""

    judged_at: datetime
    checksums: dict[str, str]
    """By the name of each file."""

    def differ_from(self, other: "FilesJudged") -> bool:
        """Say whether some file has the same name in both, but other content: it has been replaced.

        A file that only one of them has makes no difference.
        """
        in_both = self.checksums.keys() & other.checksums.keys()
        return any(self.checksums[name] != other.checksums[name] for name in in_both)


class Ground(Record):
    """One cycle's support for a naming."""

    met_by: MetBy
    is_in_doubt: bool = False
    """A file was replaced and it is no longer met, but missing data leaves open whether it is unmet."""


class Grounds(Record):
    """The grounds of one kind of naming in one region."""

    by_area: dict[str, dict[datetime, Ground]] = {}
    """By area, and then by the base time of each cycle that supports its naming."""
    files: dict[datetime, FilesJudged] = {}
    """By base time, for each cycle that a naming rests on or has rested on."""

    def is_outdated(self, base_time: datetime, files: FilesJudged) -> bool:
        """Say whether a judgement of a cycle, made on these `files`, is out of date.

        It is if a later judgement of the same cycle has read a different version of one of the files.
        """
        known = self.files.get(base_time)
        return known is not None and files.judged_at < known.judged_at and files.differ_from(known)

    def is_in_question(self, base_time: datetime, files: FilesJudged) -> bool:
        """Say whether judging the cycle at `base_time` again, on these `files`, could disprove an area's naming.

        Only a naming that rests on this cycle is at risk, and only after a correction. Either a file has been replaced
        since the last judgement, or missing data has left an earlier correction unsettled (`is_in_doubt`).
        """
        if base_time not in self.files:
            return False
        known = self.files[base_time]
        from_this_cycle = [cycles[base_time] for cycles in self.by_area.values() if base_time in cycles]
        return any(ground.is_in_doubt or files.differ_from(known) for ground in from_this_cycle)

    def corrected(
        self, base_time: datetime, files: FilesJudged, met: Collection[str], is_unmet: Callable[[str, MetBy], bool]
    ) -> tuple["Grounds", list[str]]:
        """Return the grounds after a cycle is judged again, and the areas whose namings have none left.

        `files` are those of the new judgement, and `met` has the areas that meet the criteria in it. Any other area may
        have been disproved, or may only lack data now. `is_unmet(area, met_by)` returns True if it is disproved, where
        `met_by` is what gave its naming, such as a gauge. A disproved area loses this cycle from its grounds. One that
        lacks data keeps it, marked as in doubt.
        """
        known = self.files.get(base_time)
        if known is None or files.judged_at < known.judged_at:
            # No naming has rested on this cycle, or a newer judgement of it has already been counted.
            return self, []
        by_area = dict(self.by_area)
        for area, cycles in self.by_area.items():
            ground = cycles.get(base_time)
            if ground is None or area in met:
                # The area's naming does not rest on this cycle, or the cycle still supports it.
                continue
            # Only a corrected file can take support away. If the ground is in doubt, a file was corrected earlier.
            has_had_a_correction = files.differ_from(known) or ground.is_in_doubt
            if not has_had_a_correction:
                continue
            if is_unmet(area, ground.met_by):
                # Keep all of the area's cycles but this one.
                by_area[area] = {time: each for time, each in cycles.items() if time != base_time}
            else:
                by_area[area] = cycles | {base_time: Ground(met_by=ground.met_by, is_in_doubt=True)}
        groundless = sorted(area for area, cycles in by_area.items() if not cycles)
        by_area = {area: cycles for area, cycles in by_area.items() if cycles}
        return Grounds(by_area=by_area, files=self._files_with(base_time, files)), groundless

    def supported(
        self, base_time: datetime, files: FilesJudged, met: Mapping[str, MetBy], new: Collection[str]
    ) -> "Grounds":
        """Return the grounds with this cycle added as support for each named area that meets the criteria in it.

        `files` are those that the cycle was judged on, and `met` gives what met the criteria in each area. `new` has
        the areas that this cycle has just named, which are all in `met`. This cycle becomes their only ground.

        An area that was named earlier, but has no grounds on record, is given none. Otherwise this cycle would seem to
        be its only support, and correcting this cycle would retract a naming that an earlier one had made.
        """
        by_area = dict(self.by_area)
        for area in new:
            by_area[area] = {}  # Any grounds so far were those of an earlier naming.
        named_and_met = [area for area in met if area in by_area]
        if not named_and_met:
            return self
        for area in named_and_met:
            by_area[area] = by_area[area] | {base_time: Ground(met_by=met[area])}
        return Grounds(by_area=by_area, files=self._files_with(base_time, files))

    def trimmed(self, areas: Collection[str], since: datetime) -> "Grounds":
        """Return the grounds without what is no longer needed, so that the stored state does not grow for ever.

        It keeps the grounds of `areas`, whose namings can still be retracted, and the checksums of the files of the
        cycles from `since` on.
        """
        return Grounds(
            by_area={area: cycles for area, cycles in self.by_area.items() if area in areas},
            files={time: files for time, files in self.files.items() if time >= since},
        )

    def _files_with(self, base_time: datetime, files: FilesJudged) -> dict[datetime, FilesJudged]:
        """Return the record of which files each cycle was judged on, with these `files` added for `base_time`.

        A corrected file is later recognised by differing from this record. The record stays as it is if this judgement
        is older than the recorded one. It also stays if no file is new or changed, which saves storing the state again.
        """
        known = self.files.get(base_time)
        if known is None:
            return self.files | {base_time: files}
        # `<=` asks for a subset: every file is already known, with the same checksum.
        has_nothing_new = files.checksums.items() <= known.checksums.items()
        if files.judged_at < known.judged_at or has_nothing_new:
            return self.files
        merged = FilesJudged(judged_at=files.judged_at, checksums=known.checksums | files.checksums)
        return self.files | {base_time: merged}
