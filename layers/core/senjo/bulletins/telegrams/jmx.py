"""What all of JMA's XML telegrams share. As in the real ones, there is one element a line and no indentation."""

from datetime import datetime
from html import escape

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams.offices import editorial_office
from senjo.settings import JMA
from senjo.times import JST, iso

_JMX = "http://xml.kishou.go.jp/jmaxml1/"
HEAD = f'Head xmlns="{_JMX}informationBasis1/"'
BODY = f'Body xmlns="{_JMX}body/meteorology1/" xmlns:jmx_eb="{_JMX}elementBasis1/"'
AREA_CODES = 'codeType="気象情報／府県予報区・細分区域等"'
MUNICIPALITY_CODES = 'codeType="気象・地震・火山情報／市町村等"'


def report(*parts: str, addition_first: bool = True) -> str:
    """The order of the namespaces is all that `addition_first` changes. JMA's rainband telegrams differ in it."""
    namespaces = [f'xmlns:jmx_add="{_JMX}addition1/"', f'xmlns:jmx="{_JMX}"'][:: 1 if addition_first else -1]
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + parent(f'Report xmlns="{_JMX}" {" ".join(namespaces)}', *parts)


def control(title: str, issued_at: datetime, region: str, edition: Edition, jmas_publisher: str = JMA) -> str:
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
    title: str,
    issued_at: datetime,
    event_id: str,
    info_type: str,
    serial: str,
    info_kind: str,
    *headline: str,
    version: str = "1.5_0",
) -> str:
    return parent(
        HEAD,
        leaf("Title", title),
        minute("ReportDateTime", issued_at),
        minute("TargetDateTime", issued_at),
        leaf("EventID", event_id),
        leaf("InfoType", info_type),
        leaf("Serial", serial),
        leaf("InfoKind", info_kind),
        leaf("InfoKindVersion", version),
        parent("Headline", *headline),
    )


def named(tag_and_attributes: str, name: str, code: str, *more: str) -> str:
    return parent(tag_and_attributes, leaf("Name", name), leaf("Code", code), *more)


def minute(tag: str, time: datetime) -> str:
    return leaf(tag, time.astimezone(JST).replace(second=0).isoformat(timespec="seconds"))


def parent(tag_and_attributes: str, *children: str) -> str:
    return f"<{tag_and_attributes}>\n{''.join(children)}</{tag_and_attributes.split()[0]}>\n"


def leaf(tag_and_attributes: str, text: str) -> str:
    if not text:
        return f"<{tag_and_attributes}/>\n"
    return f"<{tag_and_attributes}>{escape(text, quote=False)}</{tag_and_attributes.split()[0]}>\n"
