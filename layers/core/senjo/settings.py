"""Every setting, and the one-line form in which a stack receives them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote, unquote

from pydantic import ConfigDict, Field, StringConstraints, ValidationError, field_serializer, field_validator

from senjo.errors import BadInputError
from senjo.grid.areas import AreaLevel, built_in_areas
from senjo.hazards.settings import WarningSettings
from senjo.language import Language, _, bilingual
from senjo.library_words import validation_reason
from senjo.rainband.settings import RainbandSettings, WatchSettings
from senjo.record import Record
from senjo.text import is_one_line, likeness

JMA = "気象庁"
# What has no stack counts as the local one, so that a replay writes the same files as a run.
_LOCAL_STACK = "arn:aws:cloudformation:ap-northeast-1:123456789012:stack/senjo"
_AUTO = "auto"
_PAGE_URL = re.compile(r"https?://\w[\w.~:/?!$&'()*+,;=%-]*", re.ASCII)
# The sections whose keys are area codes, and how a setting in each is written.
_BY_AREA = {"office_codes": "<region>=<CODE>", "record_rain_mm": "<region>=<millimetres>"}

Expected = Literal[
    "rain",
    "rain_forecast",
    "regular_rain",
    "regular_rain_forecast",
    "open_rain",
    "open_rain_forecast",
    "soil",
    "soil_forecast",
    "flood_risk",
    "inundation_risk",
    "landslide_risk",
    "surface",
    "surface_nowcast",
    "surface_forecast",
    "basin",
    "basin_nowcast",
    "basin_forecast",
]
"""A product that the watchdog can be told to expect."""


class WatchdogSettings(Record):
    """What the watchdog expects of the feed, and how long it waits before it speaks."""

    model_config = ConfigDict(extra="forbid")

    expected: tuple[Expected, ...] | None = None
    """None, which is written `auto`, follows the feed: what has come, and what the jobs in use need."""
    overdue_min: int = Field(default=5, ge=0, le=120)
    """How long after its usual arrival a product is overdue."""
    unjudged_min: int = Field(default=20, ge=1, le=1440)
    """How long a job or a place may go unjudged before subscribers are told."""

    @field_validator("expected", mode="before")
    @classmethod
    def _from_text(cls, value: object) -> object:
        """Read `expected` as a user writes it: `auto` gives None, and `rain,soil` gives a list of the two."""
        if value == _AUTO:
            return None
        if isinstance(value, str):
            return value.replace(",", " ").split()
        return value

    @field_serializer("expected")
    def _to_text(self, value: tuple[Expected, ...] | None) -> tuple[Expected, ...] | str:
        """Write `expected` so that it can be read back: None becomes `auto`."""
        return _AUTO if value is None else value


class Settings(Record):
    """All the settings. docs/command.md lists them, each under a dotted key such as `rainband.rain_mm`."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_strip_whitespace=True)

    publisher: str = Field(default="senjo（非公式）", min_length=1, max_length=40)
    page_url: str = Field(default="", max_length=200)
    """Where people open the page. If it is set, each message links to its own place there."""
    office_codes: dict[str, Annotated[str, StringConstraints(pattern="^[A-Z]{4}$")]] = {}
    """The office code for EventIDs, by region, where senjo knows none or a wrong one."""
    rainband: RainbandSettings = Field(default_factory=RainbandSettings)
    watch: WatchSettings = Field(default_factory=WatchSettings)
    warnings: WarningSettings = Field(default_factory=WarningSettings)
    record_rain_mm: dict[str, Annotated[float, Field(ge=10, le=1000)]] = {}
    """The hour's rain that counts as record rain, by region or subdivision."""
    watchdog: WatchdogSettings = Field(default_factory=WatchdogSettings)
    deployment: str = Field(default=_LOCAL_STACK, exclude=True)
    """The stack that runs with these settings. No user sets it, and no output shows it."""
    risk_follows_feed: bool = Field(default=False, exclude=True)
    """Criterion 4 applies only once risk files have come. Only `with_open_data` sets it, and no output shows it."""

    @field_validator("publisher")
    @classmethod
    def _is_one_line(cls, publisher: str) -> str:
        """Refuse a publisher's name with a line break or a control code in it."""
        if not is_one_line(publisher):
            raise ValueError(_("it should be one line of printable text"))
        return publisher

    @field_validator("page_url")
    @classmethod
    def _is_a_page(cls, url: str) -> str:
        """Refuse a `page_url` that is not a plain web address.

        Messages add `#` and a place on the page to it, and the result must stay one link in a chat post.
        """
        if url and not _PAGE_URL.fullmatch(url):
            raise ValueError(_("it should be an http:// or https:// address in ASCII, with no space or any of #@<>[]"))
        return url

    @field_validator("office_codes")
    @classmethod
    def _are_regions(cls, codes: dict[str, str]) -> dict[str, str]:
        """Refuse `office_codes` if one of its keys is not a region's code."""
        for code in sorted(codes):
            if code not in built_in_areas()[AreaLevel.REGION]:
                raise ValueError(_("{code} is not the code of a forecast region", code=code))
        return codes

    @field_validator("record_rain_mm")
    @classmethod
    def _are_regions_or_subdivisions(cls, thresholds: dict[str, float]) -> dict[str, float]:
        """Refuse `record_rain_mm` if one of its keys is neither a region's code nor a subdivision's."""
        for code in thresholds:
            if code not in built_in_areas()[AreaLevel.REGION] and code not in built_in_areas()[AreaLevel.SUBDIVISION]:
                raise ValueError(_("{code} is not the code of a forecast region or a subdivision", code=code))
        return thresholds

    @property
    def is_jma(self) -> bool:
        """Whether the publisher is 気象庁, which makes senjo write exactly as JMA does, for conformance tests."""
        return self.publisher == JMA

    def deployed_as(self, stack_id: str) -> Self:
        """Return the settings with a note of which installation on AWS (a "stack") is running them.

        The note, `deployment`, gives each installation its own sender's id in CAP (Common Alerting Protocol) messages.
        `stack_id` ends in `/<name>/<uuid>`. The uuid is dropped, so that a stack which is deleted and made anew still
        counts as the same sender.
        """
        lasting_part = stack_id.rpartition("/")[0]
        return self.model_copy(update={"deployment": lasting_part})

    @property
    def is_risk_chosen(self) -> bool:
        """Whether the user has set `rainband.require_risk`, even if only to its default."""
        return "require_risk" in self.rainband.model_fields_set

    def with_open_data(self) -> Self:
        """Return the settings for a senjo that fetches open data, which has no risk (キキクル) in it.

        Criterion 4 is then off until a risk file comes, unless the user has set `rainband.require_risk`.
        `to_line` does not write `risk_follows_feed`, so call this again on settings that `from_line` has read.
        """
        return self.model_copy(update={"risk_follows_feed": not self.is_risk_chosen})

    def requiring_risk(self, is_required: bool) -> Self:
        """Return the settings under which one cycle is judged, once it is known whether criterion 4 applies to it."""
        rainband = self.rainband.model_copy(update={"require_risk": is_required})
        return self.model_copy(update={"rainband": rainband, "risk_follows_feed": False})

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """Make settings from values under dotted keys, such as `rainband.rain_mm`. The rest keep their defaults."""
        defaults = dict(flatten(cls().to_json()))
        # pydantic wants `{"rainband.rain_mm": 90}` as `{"rainband": {"rain_mm": 90}}`.
        nested: dict[str, Any] = {}
        for key, value in values.items():
            section, _dot, name = key.partition(".")
            # A key such as `record_rain_mm.400000` ends in an area's code, so it is not among the defaults.
            is_for_an_area = section in _BY_AREA and name != ""
            if key not in defaults and not is_for_an_area:
                known = [*defaults, *(f"{each}.<region>" for each in _BY_AREA)]
                raise BadInputError(
                    _("there is no setting {key!r}", key=key), _("Did you mean {name}?", name=_nearest(key, known))
                )
            if name:
                nested.setdefault(section, {})[name] = value
            else:
                nested[key] = value
        try:
            return cls.model_validate(nested)
        except ValidationError as error:
            raise _wrong_value(error, defaults) from error

    @classmethod
    def from_line(cls, line: str) -> Self:
        """Read settings from `KEY=VALUE;KEY=VALUE`, in which a value may be percent-encoded."""
        values = parse_assignments(part for part in line.split(";") if part.strip())
        return cls.from_values({key: unquote(value) for key, value in values.items()})

    def to_line(self) -> str:
        """Write the settings that are not at their defaults as `KEY=VALUE;KEY=VALUE`, which `from_line` reads.

        A list's items are joined by commas, and each value is percent-encoded but for its commas.
        """
        values = dict(flatten(self.model_dump(mode="json", exclude_defaults=True)))
        if self.is_risk_chosen:
            # It is written even at its default, since `with_open_data` asks whether the user has set it.
            values["rainband.require_risk"] = self.rainband.require_risk
        assignments = []
        for key, value in values.items():
            text = ",".join(value) if isinstance(value, list) else str(value)
            assignments.append(f"{key}={quote(text, safe=',')}")
        return ";".join(assignments)


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Split each `KEY=VALUE`, and return the values by key. Of two for one key, the later counts."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise BadInputError(
                _("{assignment!r} is not KEY=VALUE", assignment=assignment),
                _("Write, for example, rainband.rain_mm=90"),
            )
        values[key.strip()] = value.strip()
    return values


def flatten(nested: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each value of nested dicts with its dotted key: `{"a": {"b": 1}}` gives `("a.b", 1)`.

    `prefix` is put before each key. It is how the function passes `a.` on to itself for the inner dict.
    """
    for key, value in nested.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _wrong_value(error: ValidationError, defaults: Mapping[str, Any]) -> BadInputError:
    """Turn pydantic's first complaint into an error that names the setting and says what is wrong with its value.

    The remedy gives the setting's default or, for one that is set area by area, how to write it. `defaults` are by
    dotted key.
    """
    first = error.errors()[0]
    # `loc` is the path to the value, such as ("watchdog", "expected", 0). Its first two parts make the setting's key.
    location = [str(part) for part in first["loc"][:2]]
    key = ".".join(location)
    wording = validation_reason(first)
    reason = bilingual(wording.replace("Input should", "it should"), wording.in_language(Language.JAPANESE))
    if key == "page_url":
        # The address is not repeated, since one that is refused may hold a password.
        return BadInputError(
            _("setting {key} is refused: {reason}", key=key, reason=reason),
            _("Write, for example, https://senjo.example.jp/"),
        )
    if key in defaults:
        remedy = _("The default is {default}", default=defaults[key])
    else:
        # `from_values` has refused any unknown key, so one with no default is in a section that is set area by area.
        section = location[0]
        remedy = _("Write {section}.{form}", section=section, form=_BY_AREA[section])
    return BadInputError(
        _("setting {key} can't be {value!r}: {reason}", key=key, value=first["input"], reason=reason), remedy
    )


def _nearest(key: str, known: Iterable[str]) -> str:
    """Return the known setting that is spelled most like `key`, which may lack its section.

    So `rain_m` finds `rainband.rain_mm`.
    """

    def likeness_to(setting: str) -> float:
        """Measure how like `key` a setting is spelled, with its section or without, whichever is closer."""
        without_section = setting.rpartition(".")[2]
        return max(likeness(key, setting), likeness(key, without_section))

    return max(known, key=likeness_to)
