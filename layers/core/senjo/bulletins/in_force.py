"""What else is in force in a message's places, so that the message is not taken for the whole situation."""

from collections.abc import Sequence

from senjo.bulletins.phrases import at_most, full_width
from senjo.bulletins.place import Place
from senjo.record import Record

_NAMES_SHOWN = 3


class InForce(Record):
    """A warning, or a rainband's occurrence, that another message has announced and that still stands."""

    kind: str
    """The `kind` of the message that announced it."""
    name: str
    level: int
    areas: tuple[Place, ...]
    """Those of this message's places in which it stands."""

    @property
    def short_name(self) -> str:
        """Its name for an SMS, without any 警戒レベル before it: 大雨特別警報."""
        return self.name.removeprefix(f"レベル{full_width(self.level)}")


def in_force_lines(in_force: Sequence[InForce] | None) -> list[str]:
    """Write the paragraph on what else is in force. It is empty if nothing is, and None means that nobody knows."""
    if in_force is None:
        return ["ほかに発表中の警報は、確認できませんでした。"]
    if not in_force:
        return []
    lines = ["あわせて発表中"]
    for each in in_force:
        lines.append(f"・{each.name}：{at_most(_NAMES_SHOWN, [area.name for area in each.areas], '区域')}")
    return lines
