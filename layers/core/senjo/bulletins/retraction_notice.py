"""Tells the operators that a corrected file has retracted a bulletin."""

import json

from senjo.bulletins.message import Message
from senjo.bulletins.operator_message import OperatorDraft
from senjo.numbering import Stamp
from senjo.settings import Settings

RETRACTION = "retraction"


def write_retraction_notice(retraction: Message, settings: Settings) -> Message:
    """Write the notice that goes with a retraction."""
    areas = json.loads(retraction.json_body)["areas"]
    names = "、".join(area["name"] for area in areas)
    return OperatorDraft(
        id=f"{retraction.id}-{RETRACTION}",
        kind=RETRACTION,
        stamp=Stamp(issued_at=retraction.issued_at, n=retraction.n),
        subject=f"senjo retracted a {retraction.kind} bulletin",
        lines=[f"A corrected file shows that {names} did not meet the criteria, so {retraction.id} retracts it."],
        advice="Check the first file.",
        details={
            "bulletin": retraction.id,
            "bulletin_kind": retraction.kind,
            "areas": [area["code"] for area in areas],
        },
    ).message(settings)
