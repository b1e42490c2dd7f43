"""Tells what a row of a criteria sheet is for, from its name."""

import re
from dataclasses import dataclass

from senjo.decoding.delimited import normalise
from senjo.errors import BadInputError
from senjo.hazards.kinds import WarningKind
from senjo.inputs.criteria_file import KINDS_BY_NAME
from senjo.inputs.criteria_sheet.layout import GRADES, RECORD_RAIN_NAME
from senjo.language import _, joined
from senjo.text import nearest

# Before 2026 the storm surge had no level in its names. Only these two mean the same with one.
_WITHOUT_LEVEL = {"高潮特別警報": "レベル5高潮特別警報", "高潮危険警報": "レベル4高潮危険警報"}
_NAME = re.compile(rf"(?P<stems>[^()]*?)(?P<grade>{'|'.join(GRADES)})?(?:\((?P<element>[^()]*)\))?")


@dataclass(frozen=True)
class KindsRow:
    """A row that gives the rules of a kind of warning, or of two, as 着氷・着雪 does."""

    kinds: tuple[WarningKind, ...]
    element: str
    """What the brackets of a name such as 暴風(平均風速) hold, if it has any."""
    remark: str = ""
    """What its writer should know of how the name was read."""


@dataclass(frozen=True)
class RecordRainRow:
    """The row that gives the threshold of record rain."""


@dataclass(frozen=True)
class OtherRow:
    """A row whose criteria senjo does not take from the sheet."""

    name_pattern: str
    """It is found in the name of such a row."""
    cell_pattern: str
    """It is found in JMA's wording of such a row. Any other wording is a threshold that its writer expects to count."""
    remark: str
    """Says where senjo takes the criteria from, if it does."""

    def require_jmas_wording(self, text: str) -> None:
        """Refuse a cell of this row unless it is worded as JMA's is. `text` is the row's name and then the cell.

        Other wording is probably a threshold of the writer's own, which senjo would never apply.
        """
        if not re.search(self.cell_pattern, text):
            remedy = _("Write a dash there. Thresholds of your own for rain go in a site's rules: see docs/sites.md")
            raise BadInputError(_("senjo does not judge this warning by a sheet, so this would never apply"), remedy)


_OTHER_ROWS = (
    OtherRow("氾濫|洪水", "別[紙表]|指数|流域|複合基準|指定河川", "senjo は判定しません"),
    OtherRow("大雨|土砂災害", "別[紙表]|指数", "格子ごとの基準値の表（別紙1、別紙2）で判定します"),
    OtherRow("^海上.*警報", "風力|視程がおおむね|発表基準", "全国共通の基準で判定します"),
)


def read_row_name(written: str, grade_above: str) -> KindsRow | RecordRainRow | OtherRow:
    """Tell from a row's name whether it is for a kind of warning, for record rain, or for something that is not used.

    A name without a grade, such as 暴風, takes `grade_above`: the 警報 or 注意報 that the row stands under.
    """
    name = normalise(written)
    if name.startswith(RECORD_RAIN_NAME.removesuffix("情報")):  # The name may be written without its 情報.
        return RecordRainRow()
    for other in _OTHER_ROWS:
        if re.search(other.name_pattern, name):
            return other
    parts = _NAME.fullmatch(name)
    if parts is None:
        raise _unknown(written)
    grade = parts["grade"] or grade_above
    kinds = tuple(_kind(stem, grade) for stem in parts["stems"].split("・"))
    if len(kinds) > 1 and any(_has_other_grades(kind) for kind in kinds):
        raise BadInputError(_("{written} is more than one warning", written=written), _("Give each a row of its own"))
    remark = ""
    is_of_another_grade = bool(grade) and not kinds[0].name.endswith(grade)
    if is_of_another_grade:
        # 乾燥 has only an advisory. It may stand under 警報, but may not itself be written 乾燥警報.
        if parts["grade"]:
            raise _unknown(written)
        remark = f"{grade}の欄にありますが、注意報として読みました"
    return KindsRow(kinds, parts["element"] or "", remark)


def _kind(stem: str, grade: str) -> WarningKind:
    """Return the kind of warning that a stem and a grade name: 暴風 and 警報 give 暴風警報.

    The grade may be empty if only one kind has that stem.
    """
    stem = stem.replace("雪崩", "なだれ")  # JMA spells the avalanche in kana.
    # Since 2026 the storm surge's names have a level. Two of its older names can be given theirs, and the rest can't.
    name = _WITHOUT_LEVEL.get(stem + grade, stem + grade)
    if name in KINDS_BY_NAME:
        return KINDS_BY_NAME[name]
    if stem == "高潮":
        raise BadInputError(
            _("{name} has no level", name=name), _("Give its name since 2026, such as レベル４高潮危険警報")
        )
    possible = [KINDS_BY_NAME[stem + each] for each in GRADES if stem + each in KINDS_BY_NAME]
    if len(possible) == 1:
        [only_kind] = possible
        # 乾燥 can only be an advisory, whatever it stands under. But 強風 under 警報 may be a slip for 暴風.
        if not grade or not _has_other_grades(only_kind):
            return only_kind
    if possible and not grade:
        raise BadInputError(
            _("{stem} could be {possible}", stem=stem, possible=joined((kind.name for kind in possible), _(" or "))),
            _("Give its whole name"),
        )
    raise _unknown(name)


def _has_other_grades(kind: WarningKind) -> bool:
    """Say whether there is another kind in this kind's family. 強風注意報 has 暴風警報, but 濃霧注意報 has none."""
    return any(other.family is kind.family and other is not kind for other in KINDS_BY_NAME.values())


def _unknown(name: str) -> BadInputError:
    """Make the error for a row's name that is no kind of warning."""
    likeliest = nearest(name, [kind.name for kind in KINDS_BY_NAME.values()])
    remedy = _("Did you mean {likeliest}? If the row is a remark, start it with #", likeliest=likeliest)
    return BadInputError(_("{name} is not a kind of warning", name=name), remedy)
