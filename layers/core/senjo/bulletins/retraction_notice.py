"""Tells the operators that a corrected file has retracted a bulletin."""

from functools import partial

from senjo.bulletins.edition import Edition
from senjo.bulletins.envelope import Envelope
from senjo.bulletins.forms import OperatorsForm
from senjo.bulletins.message import Message
from senjo.bulletins.place import Place
from senjo.bulletins.public_json import OperatorsJson, PublicJson
from senjo.language import _
from senjo.numbering import Stamp
from senjo.settings import Settings

RETRACTION = "retraction"


class RetractionJson(OperatorsJson):
    """The JSON of the operators' notice of a retraction."""

    bulletin: str
    """The id of the 取消."""
    bulletin_kind: str
    areas: tuple[str, ...]


class _Retracted(PublicJson):
    """What the notice reads from the JSON of a 取消 of any kind."""

    areas: tuple[Place, ...]


def write_retraction_notice(retraction: Message, settings: Settings) -> Message:
    """Write the message that tells the operators of a retraction. `retraction` is the 取消 that subscribers get.

    It advises them to check "the first file": the wrong one, which the corrected file has replaced.
    """
    areas = _Retracted.of(retraction).areas
    names = "、".join(area.name for area in areas)
    codes = tuple(area.code for area in areas)
    return Envelope(
        form=OperatorsForm(id=f"{retraction.id}-{RETRACTION}", advice=_("Check the first file.")),
        kind=RETRACTION,
        stamp=Stamp(issued_at=retraction.issued_at, n=retraction.n),
        title=_("senjo retracted a {kind} bulletin", kind=retraction.kind),
        lines=[
            _(
                "A corrected file shows that {names} did not meet the criteria, so {id} retracts it.",
                names=names,
                id=retraction.id,
            )
        ],
        # These are only this notice's own keys. `seal` adds those that all messages to the operators share.
        json=partial(RetractionJson, bulletin=retraction.id, bulletin_kind=retraction.kind, areas=codes),
    ).seal(Edition(settings))
