"""A site's rules. Each is one way to reach a level, with what ends its continuous rain and what releases it."""

import hashlib
from functools import cached_property
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from senjo.conditions import Operator
from senjo.record import Record
from senjo.sites.elements import Element, Source, element_named

LEVELS = range(1, 6)


def _as_element(value: Element | str) -> Element:
    """Return an element that is given as itself, or by the English name under which it is stored."""
    return value if isinstance(value, Element) else element_named(value)


StoredElement = Annotated[Element, PlainValidator(_as_element), PlainSerializer(lambda element: element.name)]
"""The type of a record's field that holds an element. Only its name is stored."""


class SiteCondition(Record):
    """One comparison, such as `mean rain_24h >= 120 mm`. A flag, such as `thunder`, is `>= 1`."""

    element: StoredElement
    operator: Operator
    threshold: float
    is_mean: bool = False
    """Whether it is about the mean over the site's cells or gauges, and not about each of them."""
    spelling: str = ""
    """How the rule spells its subject, such as `流域平均24時間雨量`, if that is not `subject`."""

    @property
    def subject(self) -> str:
        """What it is about, in English: `rain_1h`, or `mean rain_24h`."""
        return f"mean {self.element.name}" if self.is_mean else self.element.name

    @property
    def key(self) -> str:
        """The condition's key among a site's `values` in state.json: its subject, spelt as the user wrote it."""
        return self.spelling or self.subject

    @property
    def text(self) -> str:
        """The condition in English, the same however it was written: `mean rain_24h >= 120 mm`."""
        if self.element.is_flag:
            return self.subject
        return f"{self.subject} {self.operator} {self.threshold:.10g} {self.element.unit}".rstrip()


class Lasting(Record):
    """A condition that must hold in every cycle of a duration, such as `rain_1h <= 2 mm for 3 h`."""

    condition: SiteCondition
    minutes: int = 0
    """A multiple of 10. With 0, it need only hold now."""

    @property
    def text(self) -> str:
        """The condition and its duration in English, the same however they were written."""
        if not self.minutes:
            return self.condition.text
        if self.minutes % 60 == 0:
            return f"{self.condition.text} for {self.minutes // 60} h"
        return f"{self.condition.text} for {self.minutes} min"


class Terms(Record):
    """What a row of a rules table says, apart from its site and its source."""

    level: int
    label: str
    """The operator's own word for the level, such as 通行止め."""
    when: tuple[SiteCondition, ...]
    """All must hold in one cell, or at one gauge, at one time. A mean is the same in all of them."""
    rain_break: Lasting | None = None
    """What sets continuous rain back to 0: a ceiling on a sum of rain, never a mean. It is there if and only if the
    row has `continuous_rain`, in `when` or in `release`."""
    release: tuple[Lasting, ...] = ()
    """All must hold, each for its own duration. With none, and not `is_manual`, the level falls after the hold."""
    is_manual: bool = False
    """Whether only a withdrawal releases it. `release` is then empty."""

    @property
    def conditions(self) -> tuple[SiteCondition, ...]:
        """All its conditions: those of `when`, then its break's, then its release's."""
        conditions = list(self.when)
        if self.rain_break:
            conditions.append(self.rain_break.condition)
        conditions += [part.condition for part in self.release]
        return tuple(conditions)

    @property
    def elements(self) -> frozenset[Element]:
        """The elements of all its conditions."""
        return frozenset(condition.element for condition in self.conditions)


class Rule(Terms):
    """One way for a site to reach a level, with its source settled."""

    source: Source

    @cached_property
    def id(self) -> str:
        """The rule's id: twelve characters of a hash of its meaning, so the id changes only when the meaning does.

        Its label, its language, the order of its conditions, its file, and whether it names the site or the site's
        group make no difference. So two sites may each have a rule with the same id.
        """
        when = sorted({condition.text for condition in self.when})
        rain_break = self.rain_break.text if self.rain_break else ""
        release = ["manual"] if self.is_manual else sorted({lasting.text for lasting in self.release})
        meaning = [str(self.level), self.source.value, " and ".join(when), rain_break, " and ".join(release)]
        return hashlib.sha256("|".join(meaning).encode()).hexdigest()[:12]


class RuleRow(Terms):
    """A row of a rules table, as it was written."""

    site: str
    """The name of a site or of a group."""
    source: Source | None = None
    """The source that it names, or the only one that has its elements. With None, each site's default counts."""
    line: int = 0

    def from_source(self, source: Source) -> Rule:
        """Make a `Rule` of this row, for a site that takes its readings from `source`."""
        terms = {field: getattr(self, field) for field in Terms.model_fields}
        return Rule(**terms, source=source)


class RuleTable(Record):
    """The rows of one file of rules."""

    rows: tuple[RuleRow, ...]
