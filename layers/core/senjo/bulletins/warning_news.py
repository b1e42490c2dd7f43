"""Puts a bulletin's changes in the order in which its readers need them, each with its reason."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from senjo.bulletins.warning_change import Change
from senjo.bulletins.warning_figures import reason_for
from senjo.grid.place_names import town_name
from senjo.hazards.issuance import WarningBulletin
from senjo.hazards.kinds import WARNING_LEVEL, Telegram, level_of, rank


class WarningNews:
    """What one bulletin of warnings has to tell. The order is ours."""

    def __init__(self, bulletin: WarningBulletin, listed: Sequence[Change]) -> None:
        """Sort `listed`, which has a change for each warning that a place has, or has just lost."""
        self.base_time = bulletin.base_time
        self.unit = "海域" if bulletin.telegram == Telegram.MARINE else "市町村"
        """The word by which places are counted, as in ほか2市町村."""
        self.reasons = {change: reason for change in listed if (reason := reason_for(change, bulletin))}
        """Why each place has its warning, where this cycle meets it."""
        ordered = sorted(listed, key=self._most_pressing_first)
        self.changed = [change for change in ordered if not change.is_continued]
        """It is never empty, since a bulletin is issued only when something has changed."""
        self.continued = [change for change in ordered if change.is_continued]

    @property
    def first(self) -> Change:
        """The most pressing change, of which the subject and the SMS tell."""
        return self.changed[0]

    @property
    def graver_elsewhere(self) -> list[Change]:
        """The places that keep the region's gravest warning, if it is above what the first change leaves.

        Without them, the lifting of one town's advisory would read as the end of the storm.
        """
        if not self.continued:
            return []
        gravest = self.continued[0].kind
        if gravest.level < WARNING_LEVEL or gravest.level <= level_of(self.first.after):
            return []
        return [change for change in self.continued if change.kind == gravest]

    def _most_pressing_first(self, change: Change) -> tuple[bool, int, int, datetime, float, int]:
        """Return a sort key. A new warning comes before any easing, and otherwise the higher level goes first.

        Among places with the same kind, the soonest to meet it is first, and then the furthest past its threshold.
        Numbers are negated because a sort puts the smallest first.
        """
        is_new_warning = change.is_raised and change.level >= WARNING_LEVEL
        reason = self.reasons.get(change)
        onset = max(reason.onset, self.base_time) if reason else self.base_time
        excess = reason.excess if reason else 0
        return not is_new_warning, -change.level, -rank(change.after), onset, -excess, -rank(change.before)


def names_by(label_of: Callable[[Change], str], changes: Iterable[Change]) -> dict[str, list[str]]:
    """Group the names of these changes' areas under the text that `label_of` gives each change, in their order."""
    names = defaultdict(list)
    for change in changes:
        names[label_of(change)].append(town_name(change.area))
    return names
