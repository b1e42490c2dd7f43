"""Writes OASIS's Common Alerting Protocol 1.2. How JMA's kinds map onto it is ours."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote

from senjo.bulletins.edition import Edition
from senjo.bulletins.telegrams.jmx import leaf, parent
from senjo.numbering import Reference
from senjo.settings import Settings
from senjo.times import JST

_SEVERITIES = {2: "Minor", 3: "Moderate", 4: "Severe", 5: "Extreme"}


@dataclass(frozen=True)
class Event:
    name: str
    level: int
    areas: Mapping[str, str]
    """Their names, by code."""
    is_observed: bool = False
    expires: datetime | None = None
    category: str = "Met"

    @property
    def urgency(self) -> str:
        if self.is_observed or self.level == 5:
            return "Immediate"
        return "Future" if self.level == 2 else "Expected"


@dataclass(frozen=True)
class Alert:
    """With no event it cancels what it replaces. So it must list all that is still in force."""

    events: Sequence[Event]
    replaces: Sequence[Reference] = ()

    def write(self, lane: str, own: Reference, title: str, text: str, notices: Sequence[str], edition: Edition) -> str:
        sender = _sender(edition.settings)
        note = "".join(notices if self.events else [text, *notices])
        references = " ".join(f"{sender},{_identifier(lane, each)},{_time(each.issued_at)}" for each in self.replaces)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + parent(
            'alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"',
            leaf("identifier", _identifier(lane, own)),
            leaf("sender", sender),
            leaf("sent", _time(own.issued_at)),
            leaf("status", "Test" if edition.is_test else "Actual"),
            leaf("msgType", "Cancel" if not self.events else "Update" if references else "Alert"),
            leaf("scope", "Public"),
            *_optional("note", note),
            *_optional("references", references),
            *(_info(event, title, "\n".join([text, *notices]), edition) for event in self.events),
        )


def _info(event: Event, title: str, description: str, edition: Edition) -> str:
    areas = (
        parent("area", leaf("areaDesc", name), parent("geocode", leaf("valueName", "JMA"), leaf("value", code)))
        for code, name in event.areas.items()
    )
    return parent(
        "info",
        leaf("language", "ja-JP"),
        leaf("category", event.category),
        leaf("event", event.name),
        leaf("urgency", event.urgency),
        leaf("severity", _SEVERITIES[event.level]),
        leaf("certainty", "Observed" if event.is_observed else "Likely"),
        *_optional("expires", _time(event.expires) if event.expires else ""),
        leaf("senderName", edition.settings.publisher),
        leaf("headline", title),
        leaf("description", description),
        *areas,
    )


def _optional(tag: str, text: str) -> Iterable[str]:
    return [leaf(tag, text)] if text else []


def _sender(settings: Settings) -> str:
    """Name the deployment, without giving its account away. Two that issue the same id must not be taken for one."""
    digest = hashlib.sha256(f"{settings.deployment} {settings.publisher}".encode()).hexdigest()
    return f"senjo-{digest[:16]}"


def _identifier(lane: str, reference: Reference) -> str:
    """CAP allows no space in one, and a drill's id may have some."""
    return quote(reference.id_in(lane))


def _time(time: datetime) -> str:
    return time.astimezone(JST).isoformat(timespec="seconds")
