"""What the issuers of the rainband and of record rain share.

Both send the telegram VPBS50, and no two of a region's may have the same stamp. So they keep one state for each region.
"""

from senjo.bulletins.message import Message
from senjo.bulletins.retraction_notice import write_retraction_notice
from senjo.grounds import CORRECTED
from senjo.hazards.record_rain import RecordRainState
from senjo.rainband.region_state import RegionState
from senjo.store.ledger import Ledger

VPBS50 = "VPBS50"


class Vpbs50State(RegionState):
    """A region's rainband bulletins and its record rain."""

    record_rain: RecordRainState = RecordRainState()


def load_vpbs50(ledger: Ledger) -> dict[str, Vpbs50State]:
    """Load what has been issued of rainbands and record rain, by region. A region with no stored state is absent."""
    return {key.region: state for key, state in ledger.load_all(VPBS50, Vpbs50State).items()}


def with_operators_notice(message: Message, withdrawn_because: str | None, ledger: Ledger) -> list[Message]:
    """List the messages to send for a bulletin: its own, and perhaps a notice to the operators.

    They get that notice when a corrected file has retracted a live bulletin, since no operator ordered that.
    `withdrawn_because` is then `CORRECTED`. It is None for a bulletin that withdraws nothing.
    """
    if withdrawn_because == CORRECTED and ledger.scope.is_live:
        return [message, write_retraction_notice(message, ledger.settings)]
    return [message]
