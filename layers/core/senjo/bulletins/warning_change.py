"""What one bulletin does to one area's warning."""

from dataclasses import dataclass

from senjo.bulletins.warning_wording import GRADES, LIFTED
from senjo.hazards.kinds import KINDS, WarningKind, level_of, rank


@dataclass(frozen=True)
class Change:
    """One area's kind in one family, before and after a bulletin. The two may be the same, but not both None."""

    area: str
    before: str | None
    after: str | None
    """Each is a key of `KINDS`, or None for no warning."""

    @property
    def kind(self) -> WarningKind:
        """The kind of warning to name: the one now in force or, if the warning is lifted, the one that was."""
        key = self.after or self.before
        if key is None:
            raise ValueError(f"{self.area} neither has nor had a warning")
        return KINDS[key]

    @property
    def level(self) -> int:
        """The higher of the levels before and after."""
        return max(level_of(self.before), level_of(self.after))

    @property
    def is_continued(self) -> bool:
        """Whether the kind stays as it was."""
        return self.after == self.before

    @property
    def is_raised(self) -> bool:
        """Whether the warning is new, or more severe than it was."""
        return rank(self.after) > rank(self.before)

    @property
    def status(self) -> str:
        """JMA's word for the change, in the XML's <Status>: 発表, 継続, 解除, or a lowering such as 警報から注意報."""
        if self.after is None:
            return LIFTED
        if self.is_continued:
            return "継続"
        # A change within one level, such as 暴風雪警報 to 暴風警報, is no lowering. Nor is any change at sea, since the
        # marine warnings have no grades (注意報, 警報 and so on) to be lowered between.
        if level_of(self.after) >= level_of(self.before) or self.kind.is_marine:
            return "発表"
        return f"{GRADES[level_of(self.before)]}から{GRADES[level_of(self.after)]}"
