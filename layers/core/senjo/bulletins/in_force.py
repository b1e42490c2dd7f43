"""What else is in force in a message's places, so that the message is not taken for the whole situation."""

from collections.abc import Sequence

from senjo.bulletins.phrases import at_most, full_width
from senjo.bulletins.place import Place
from senjo.rainband.evidence import RainbandKind
from senjo.record import Record

_NAMES_SHOWN = 3


class InForce(Record):
    """A warning, or a rainband bulletin, that another message has announced and that still stands."""

    kind: str
    """The `kind` of the message that announced it."""
    name: str
    level: int
    areas: tuple[Place, ...]
    """Where it stands."""

    @property
    def in_brief(self) -> str:
        """The words with which an SMS says that this is in force: 大雨特別警報発表中, or 線状降水帯発生中."""
        if self.kind == RainbandKind.OCCURRENCE:
            return f"{self.name}中"
        # To save room, レベル５大雨特別警報 becomes 大雨特別警報.
        level_prefix = f"レベル{full_width(self.level)}"
        return f"{self.name.removeprefix(level_prefix)}発表中"


def in_force_lines(in_force: Sequence[InForce] | None) -> list[str]:
    """Write a message's paragraph on the other warnings in force, with a line for each.

    If there are none, there is no paragraph. If `in_force` is None, they could not be read, and one line says so.
    """
    if in_force is None:
        return ["ほかに発表中の警報は、確認できませんでした。"]
    if not in_force:
        return []
    lines = ["あわせて発表中"]
    for each in in_force:
        lines.append(f"・{each.name}：{at_most(_NAMES_SHOWN, [area.name for area in each.areas], '区域')}")
    return lines
