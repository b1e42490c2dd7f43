"""The parts that all of JMA's XML telegrams share: the Report, with its Control, Head and Body."""

from collections.abc import Sequence
from datetime import datetime

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams.offices import editorial_office
from senjo.bulletins.xml_builder import Xml, document, leaf, parent
from senjo.settings import JMA
from senjo.times import JST, iso

_JMX = "http://xml.kishou.go.jp/jmaxml1/"
AREA_CODES = "気象情報／府県予報区・細分区域等"
MUNICIPALITY_CODES = "気象・地震・火山情報／市町村等"


def report(*parts: Xml, declares_addition_first: bool = True) -> str:
    """Write a whole telegram from its parts: the Control, the Head and the Body.

    The opening tag declares two XML namespaces, and `declares_addition_first` puts `jmx_add` before `jmx`. The order
    means nothing, but JMA's own telegrams differ in it, and ours are to match them byte for byte.
    """
    addition = {"xmlns:jmx_add": f"{_JMX}addition1/"}
    jmx = {"xmlns:jmx": _JMX}
    namespaces = addition | jmx if declares_addition_first else jmx | addition
    return document(parent("Report", *parts, xmlns=_JMX, **namespaces))


def control(title: str, issued_at: datetime, region: str, edition: Edition, jmas_publisher: str = JMA) -> Xml:
    """Write the Control, which says who issued the telegram and when, and whether it is a test.

    The name in the `publisher` setting is written as both the editorial and the publishing office. But conformance
    tests set it to 気象庁 (`is_jma`), to compare our telegrams with JMA's. JMA's own offices are then written: the
    region's editorial office, and `jmas_publisher` as the publishing one.
    """
    settings = edition.settings
    return parent(
        "Control",
        leaf("Title", title),
        leaf("DateTime", iso(issued_at)),
        leaf("Status", "試験" if edition.is_test else "通常"),
        leaf("EditorialOffice", editorial_office(region) if settings.is_jma else settings.publisher),
        leaf("PublishingOffice", jmas_publisher if settings.is_jma else settings.publisher),
    )


def head(
    *,
    title: str,
    issued_at: datetime,
    info_kind: str,
    headline: str,
    information: Sequence[Xml],
    event_id: str = "",
    serial: str = "",
    info_type: str = "発表",
    version: str = "1.5_0",
) -> Xml:
    """Write the Head. `information` is the summary of areas that follows the headline's text.

    `info_kind` is the sort of telegram, such as 気象警報・注意報, and `version` is that of JMA's format for it.
    `info_type` is 発表 or 取消. `event_id` and `serial` (第N号) place a telegram in its series. Warnings have
    neither.
    """
    return parent(
        "Head",
        leaf("Title", title),
        minute("ReportDateTime", issued_at),
        minute("TargetDateTime", issued_at),
        leaf("EventID", event_id),
        leaf("InfoType", info_type),
        leaf("Serial", serial),
        leaf("InfoKind", info_kind),
        leaf("InfoKindVersion", version),
        parent("Headline", leaf("Text", headline), *information),
        xmlns=f"{_JMX}informationBasis1/",
    )


def body(notices: Sequence[str], *content: Xml) -> Xml:
    """Write a telegram's Body: a Notice for each thing that its readers must be told, and then the `content`."""
    namespaces = {"xmlns": f"{_JMX}body/meteorology1/", "xmlns:jmx_eb": f"{_JMX}elementBasis1/"}
    return parent("Body", *(leaf("Notice", notice) for notice in notices), *content, **namespaces)


def named(tag: str, name: str, code: str, *more: Xml, **attributes: str) -> Xml:
    """Write an element that starts with a Name and a Code, as an area or a kind does.

    `more` are the elements that follow those two.
    """
    return parent(tag, leaf("Name", name), leaf("Code", code), *more, **attributes)


def typed_property(type_name: str, part: Xml) -> Xml:
    """Write a Property element: a Type that says what it describes, such as 風, and then `part`, with the figures."""
    return parent("Property", leaf("Type", type_name), part)


def minute(tag: str, time: datetime) -> Xml:
    """Write an element that holds a time in JST, with its seconds set to 0: 2026-07-01T12:00:00+09:00."""
    return leaf(tag, time.astimezone(JST).replace(second=0).isoformat(timespec="seconds"))
