"""Finds the area that a person means by a name or a code, on land or at sea."""

from collections.abc import Iterable

from senjo.errors import BadInputError
from senjo.grid.areas import Area, AreaLevel, built_in_areas
from senjo.grid.folding import fold
from senjo.grid.hierarchy import places_in, region_of
from senjo.grid.place_names import label, prefecture_name
from senjo.grid.spellings import Meaning, all_areas, area_with_code, areas_spelled, meanings_of
from senjo.language import Translatable, _, joined
from senjo.text import likeness

_MOST_LISTED = 25
# A name is suggested if its likeness to the text is over this.
_LIKE_ENOUGH = 0.7


def find_area(text: str) -> Area:
    """Find the one area that a person has typed."""
    return AreaFinder([text], is_typed=True).find(text)


class AreaFinder:
    """Finds the areas that one file names.

    Some names and codes are ambiguous: both 北海道 and 福島県 have a 伊達市. The file may show which is meant.
    """

    def __init__(self, texts: Iterable[str], *, within: str = "", is_typed: bool = False) -> None:
        """Prepare to find the areas that one file names. Its unambiguous texts are noted, to help settle the others.

        `texts` are all the names and codes in the file. `within` is the code of the only region to search, or empty for
        all. `is_typed` says that a person typed the texts, so no spreadsheet has dropped a code's leading zero.
        """
        self._within = within
        self._is_typed = is_typed
        self._texts = {fold(text) for text in texts}
        # If any code still has its leading zero, no spreadsheet seems to have dropped the others'.
        self._keeps_zeros = any(text.startswith("0") for text in self._texts)

        # These are the meanings of the texts that can mean only one place.
        certain = []
        for text in self._texts:
            meaning = _sole_place(self._meanings(text))
            if meaning:
                certain.append(meaning)
        self._certain_areas = {meaning.area for meaning in certain}
        # A `coding` says what sort of code a text is, such as 総務省's of five digits. A name has none.
        self._certain_codings = {meaning.coding for meaning in certain if meaning.coding}
        # The sea has no prefecture, so all its areas count as one.
        self._certain_prefectures = {prefecture_name(meaning.area) for meaning in certain}

    def find(self, text: str) -> Area:
        """Find an area by code, by name, or by name with its prefecture or region before it: 奈良県南部.

        If the text could be several places, the file's other texts may decide. If they don't, or if there is no such
        area, it raises BadInputError.
        """
        folded = fold(text)
        meanings = self._meanings(folded)
        if not meanings:
            raise self._unknown(text)
        found = _sole_place(meanings)
        if found is None:
            found = self._choose_by_rest_of_file(meanings)
        if found:
            return found.area
        remedy = _("Give the name") if folded.isdecimal() else _("Give the code, or put the prefecture before the name")
        raise BadInputError(
            _("{text} could be {meanings}", text=text, meanings=_listed(meaning.area for meaning in meanings)), remedy
        )

    def _meanings(self, text: str) -> list[Meaning]:
        """List what a name or code, already tidied by `fold`, could mean in this file."""
        meanings = [each for each in meanings_of(text) if self._is_within(each.area)]
        # A spreadsheet drops a code's leading zero, so some meanings assume that one was lost. That is unlikely if
        # any code in the file still starts with 0, or if a person typed one of JMA's codes exactly.
        is_typed_code = self._is_typed and area_with_code(text) is not None
        if self._keeps_zeros or is_typed_code:
            as_written = [each for each in meanings if not each.lacks_zero]
            if as_written:
                meanings = as_written
        return self._city_or_part(meanings)

    def _city_or_part(self, meanings: list[Meaning]) -> list[Meaning]:
        """Choose between a split city and a part of it that has the same name, as 郡山市 has.

        A file that also names another of the city's parts is evidently listing parts, so there the name means the part.
        In any other file it means the whole city. The result is `meanings` without the one that is ruled out, or all of
        them if there is no such choice to make.
        """
        possible_codes = {each.area.code for each in meanings}
        cities = [each.area for each in meanings if each.area.code in built_in_areas().cities]
        for city in cities:
            parts = set(places_in(city))
            same_named_parts = parts & possible_codes
            if not same_named_parts:
                continue
            other_parts = parts - same_named_parts
            codes_in_file = {area.code for text in self._texts for area in areas_spelled(text)}
            names_another_part = bool(codes_in_file & other_parts)
            ruled_out = {city.code} if names_another_part else same_named_parts
            return [each for each in meanings if each.area.code not in ruled_out]
        return meanings

    def _choose_by_rest_of_file(self, meanings: list[Meaning]) -> Meaning | None:
        """Choose among an ambiguous text's meanings by the file's unambiguous texts, or return None if doubt remains.

        A meaning is chosen if it is the only one that fits the file, in either of two ways:

        - The file names another place in the same prefecture. So 伊達市 is Fukushima's if another row is 福島市.
        - The file has another code of the same sort (`coding`). So `14100` is 総務省's code for 横浜市 if other rows
          have 総務省's five-digit codes.
        """
        fitting = [each for each in meanings if self._shares_prefecture(each) or each.coding in self._certain_codings]
        found = _sole_place(fitting)
        if found is None:
            return None
        # If the file already names this very place, the ambiguous text may well mean a different one: a file that has
        # 北海道伊達市 may mean Fukushima's by plain 伊達市.
        if found.area in self._certain_areas:
            return None
        # That another code has lost its leading zero does not prove that this one has. Its prefecture must fit too.
        if found.lacks_zero and not self._shares_prefecture(found):
            return None
        return found

    def _shares_prefecture(self, meaning: Meaning) -> bool:
        """Say whether the file names, without ambiguity, some place in the same prefecture as this meaning."""
        return prefecture_name(meaning.area) in self._certain_prefectures

    def _is_within(self, area: Area) -> bool:
        """Say whether an area lies in the region that is searched. If none was given, every area does."""
        return not self._within or self._within == region_of(area)

    def _unknown(self, text: str) -> BadInputError:
        """Make the error for a text that names no area.

        The error suggests the areas from the first of these searches that finds any:

        1. An area's name or code contains the text.
        2. The text ends with a municipality's name.
        3. An area's name is spelled much like the text.
        """
        wanted = fold(text)
        areas = [area for area in all_areas() if self._is_within(area)]
        near = [area for area in areas if wanted and wanted in fold(label(area))]
        if not near:
            # The name may be right, and the prefecture or the 郡 before it wrong.
            near = [area for area in areas if area.level is AreaLevel.MUNICIPALITY and wanted.endswith(fold(area.name))]
        if not near:
            near = [area for area in areas if likeness(wanted, fold(area.name)) > _LIKE_ENOUGH]
        if near:
            remedy = _("Did you mean {areas}?", areas=_listed(near))
        else:
            remedy = _("Give JMA's name or code, such as 福岡県 or 4022100")
        if self._within:
            return BadInputError(
                _("there is no area {name} in region {region}", name=text, region=self._within), remedy
            )
        return BadInputError(_("there is no area {name}", name=text), remedy)


def _sole_place(meanings: list[Meaning]) -> Meaning | None:
    """If all these meanings of a text are really one place, return the meaning to use. Otherwise return None.

    Areas are one place if they hold the same municipalities, as the region 大阪府 and its only subdivision do.
    """
    distinct_places = {tuple(places_in(each.area)) for each in meanings}
    if len(distinct_places) != 1:
        return None
    # The meanings run from the largest area to the smallest, and the smallest's code is the one to use.
    code_of_smallest = meanings[-1].area.code
    # Several areas may share that code, as with 大阪府's 270000. Take the largest of them, as `area_with_code` does.
    return next(each for each in meanings if each.area.code == code_of_smallest)


def _listed(areas: Iterable[Area]) -> Translatable:
    """List areas by name and code for an error message, each once. A long list ends in "or 3 more"."""
    # `dict.fromkeys` drops repeats, and keeps the order.
    labels = list(dict.fromkeys(label(area) for area in areas))
    listed = joined(labels[:_MOST_LISTED])
    if len(labels) > _MOST_LISTED:
        return _("{listed} or {count} more", listed=listed, count=len(labels) - _MOST_LISTED)
    return listed
