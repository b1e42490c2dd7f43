"""What the issuers of the rainband and of record rain share. Both send VPBS50, whose files count together."""

from senjo.bulletins.message import Message
from senjo.bulletins.retraction_notice import write_retraction_notice
from senjo.grounds import CORRECTED
from senjo.hazards.record_rain import RecordRainState
from senjo.rainband.issuance import RegionState
from senjo.store.ledger import Ledger

VPBS50 = "VPBS50"


class Vpbs50State(RegionState):
    """A region's rainband bulletins and its record rain."""

    record_rain: RecordRainState = RecordRainState()


def load_vpbs50(ledger: Ledger) -> dict[str, Vpbs50State]:
    """Load the state of every region that has one, by region."""
    return {region: state for (_, region), state in ledger.load_all(VPBS50, Vpbs50State).items()}


def with_operators_notice(message: Message, withdrawn_because: str | None, ledger: Ledger) -> list[Message]:
    """Return a bulletin's message and, if it is a live retraction that nobody asked for, the operators' notice.

    Nobody asked for it if `withdrawn_because` is `CORRECTED`: a corrected file has disproved the bulletin.
    """
    if withdrawn_because == CORRECTED and ledger.scope.is_live:
        return [message, write_retraction_notice(message, ledger.settings)]
    return [message]
