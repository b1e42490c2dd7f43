"""Writes OASIS's Common Alerting Protocol 1.2. How JMA's kinds map onto it is ours."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal
from urllib.parse import quote

from senjo.bulletins.edition import Edition
from senjo.bulletins.xml_builder import Xml, document, leaf, parent
from senjo.numbering import Reference
from senjo.settings import Settings
from senjo.times import jst_iso

_NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
_SEVERITIES = {2: "Minor", 3: "Moderate", 4: "Severe", 5: "Extreme"}


@dataclass(frozen=True, kw_only=True)
class Event:
    """One hazard that is in force in some areas. It becomes one `info` element."""

    name: str
    level: int
    areas: Mapping[str, str]
    """Their names, by code."""
    is_observed: bool = False
    is_imminent: bool = False
    """It calls for action at once, although it is not yet observed."""
    onset: datetime | None = None
    """When its criteria were, or are forecast to be, first met."""
    expires: datetime | None = None
    category: Literal["Met", "Geo"] = "Met"

    @property
    def urgency(self) -> str:
        """CAP's `urgency`: Immediate if it is observed, imminent or of level 5, Future at level 2, else Expected."""
        if self.is_observed or self.is_imminent or self.level == 5:
            return "Immediate"
        return "Future" if self.level == 2 else "Expected"


@dataclass(frozen=True)
class Alert:
    """What a message says in CAP. It supersedes the messages that it replaces, so it lists all that is in force."""

    events: Sequence[Event]
    replaces: Sequence[Reference] = ()

    @property
    def message_type(self) -> str:
        """CAP's `msgType`. An alert with no event cancels what it replaces."""
        if not self.events:
            return "Cancel"
        return "Update" if self.replaces else "Alert"


def write_cap(
    alert: Alert,
    *,
    message_id: str,
    lane: str,
    issued_at: datetime,
    title: str,
    headline: str,
    details: Sequence[str],
    notices: Sequence[str],
    link: str | None,
    edition: Edition,
) -> str:
    """Return the text of one message's CAP file.

    `alert` has the events in force, and the earlier messages that this one replaces. Those are of the same `lane`, from
    which their ids are worked out. `details` are lines that follow the headline, such as the deciding figures.
    `notices` here are footnotes, such as that it is a test. `link` is the page's address. `edition.marked` puts
    【非公式】 (unofficial) before the title and the headline, unless the publisher is JMA.
    """
    sender = _sender(edition.settings)
    text = [edition.marked(headline), *details, *notices]
    elements = [
        leaf("identifier", _identifier(message_id)),
        leaf("sender", sender),
        leaf("sent", jst_iso(issued_at)),
        leaf("status", "Test" if edition.is_test else "Actual"),
        leaf("msgType", alert.message_type),
        leaf("scope", "Public"),
    ]
    # A cancellation has no `info` to carry its headline, so the note does. Its reason may have no full stop.
    note = "".join(notices) if alert.events else "\n".join([edition.marked(headline), *notices])
    if note:
        elements.append(leaf("note", note))
    if alert.replaces:
        # CAP refers to an earlier message as "sender,identifier,sent".
        references = [f"{sender},{_identifier(each.id_in(lane))},{jst_iso(each.issued_at)}" for each in alert.replaces]
        elements.append(leaf("references", " ".join(references)))
    for event in alert.events:
        elements.append(_info(event, edition.marked(title), "\n".join(text), edition.settings.publisher, link))
    return document(parent("alert", *elements, xmlns=_NAMESPACE))


def _info(event: Event, title: str, description: str, publisher: str, link: str | None) -> Xml:
    """Write CAP's `info` element for one event: what it is, how severe and urgent, and in which areas."""
    elements = [
        leaf("language", "ja-JP"),
        leaf("category", event.category),
        leaf("event", event.name),
        leaf("urgency", event.urgency),
        leaf("severity", _SEVERITIES[event.level]),
        leaf("certainty", "Observed" if event.is_observed else "Likely"),
    ]
    if event.onset:
        elements.append(leaf("onset", jst_iso(event.onset)))
    if event.expires:
        elements.append(leaf("expires", jst_iso(event.expires)))
    elements += [leaf("senderName", publisher), leaf("headline", title), leaf("description", description)]
    if link:
        elements.append(leaf("web", link))
    for code, name in event.areas.items():
        geocode = parent("geocode", leaf("valueName", "JMA"), leaf("value", code))
        elements.append(parent("area", leaf("areaDesc", name), geocode))
    return parent("info", *elements)


def _sender(settings: Settings) -> str:
    """Return CAP's `sender`: `senjo-` and a hash that stands for this installation of senjo and its publisher.

    Two installations may issue the same message id, so their senders must differ. `settings.deployment` tells them
    apart, but it holds the AWS account's number, which the hash keeps secret.
    """
    digest = hashlib.sha256(f"{settings.deployment} {settings.publisher}".encode()).hexdigest()
    return f"senjo-{digest[:16]}"


def _identifier(message_id: str) -> str:
    """Percent-encode an id. CAP allows no space in one, and a drill's id may have some."""
    return quote(message_id)
