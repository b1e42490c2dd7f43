"""Puts a bulletin's changes in the order in which its readers need them, each with its reason."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_figures import Reason, reason_for
from senjo.grid.place_names import town_name
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import WARNING_LEVEL, Telegram, level_of, rank


class WarningNews:
    """What one bulletin of warnings has to tell. The order is ours."""

    def __init__(self, bulletin: WarningBulletin, listed: Sequence[Change]) -> None:
        """Find the reason for each of a bulletin's warnings, and separate those that change from those that don't.

        `listed` has a `Change` for each warning that a place has, or has just lost, even if it stays as it was.
        """
        self.base_time = bulletin.base_time
        self.unit = "海域" if bulletin.telegram == Telegram.MARINE else "市町村"
        """The word by which places are counted, as in ほか2市町村."""
        self.reasons: dict[Change, Reason] = {}
        """Why each place has its warning. A warning whose criteria are not met in this cycle has no entry."""
        for change in listed:
            reason = reason_for(change, bulletin)
            if reason:
                self.reasons[change] = reason
        ordered = sorted(listed, key=self._most_pressing_first)
        self.changed = [change for change in ordered if not change.is_continued]
        """The most pressing is first. It is never empty, since a bulletin is issued only when something has changed."""
        self.continued = [change for change in ordered if change.is_continued]

    @property
    def first(self) -> Change:
        """The most pressing change, of which the subject and the SMS tell."""
        return self.changed[0]

    @property
    def graver_elsewhere(self) -> list[Change]:
        """The places where the most severe of the unchanged warnings continues, if readers need reminding of it.

        They do if it is a 警報 or higher, and above the level now in force in the place that the message leads with.
        Otherwise the list is empty. Without the reminder, lifting one town's advisory would read as the storm's end.
        """
        if not self.continued:
            return []
        gravest = self.continued[0].kind  # The list is sorted with the highest level first.
        if gravest.level < WARNING_LEVEL or gravest.level <= level_of(self.first.after):
            return []
        return [change for change in self.continued if change.kind == gravest]

    def _most_pressing_first(self, change: Change) -> tuple[bool, int, int, datetime, float, int]:
        """Return a sort key that puts first the change which readers most need to hear of.

        Each part of the key breaks the ties of the part before. A sort puts False and small numbers first, so some
        parts are negated.
        """
        is_new_warning = change.is_raised and change.level >= WARNING_LEVEL
        reason = self.reasons.get(change)
        # All criteria that are met already count as equally soon.
        onset = max(reason.onset, self.base_time) if reason else self.base_time
        excess = reason.excess if reason else 0
        return (
            not is_new_warning,  # A rise to 警報 or higher, before all else.
            -change.level,  # The higher level, whether it is the old or the new one.
            -rank(change.after),  # The more severe kind now in force.
            onset,  # The sooner to meet its criterion.
            -excess,  # The further past its threshold.
            -rank(change.before),  # The more severe kind that was in force.
        )


def names_by(label_of: Callable[[Change], str], changes: Iterable[Change]) -> dict[str, list[str]]:
    """Group the names of these changes' areas under the text that `label_of` gives each change, in their order."""
    names = defaultdict(list)
    for change in changes:
        names[label_of(change)].append(town_name(change.area))
    return names
