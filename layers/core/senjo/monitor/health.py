"""What the watchdog remembers from one check to the next: how the feed is doing, and who has been told what."""

from datetime import datetime
from typing import Any, Literal

from pydantic import model_validator

from senjo.monitor.lost_places import JUDGEMENTS, RISK
from senjo.monitor.trouble import Trouble
from senjo.products import RAIN
from senjo.record import Record
from senjo.rhythm import Rhythm

HEALTH_KEY = "live#health"


class Progress(Record):
    """How far the judging of one source has got."""

    in_use_since: datetime
    cycle: datetime | None = None
    """The base time of the newest cycle that was judged with it."""
    seen_at: datetime | None = None
    """When that cycle was first judged."""


class Health(Record):
    """The watchdog's stored state.

    A source is a product without which some job can't be judged. `feeds.SOURCES` lists them, and
    `lost_places.JUDGEMENTS` lists the judgements.
    """

    format: Literal[2] = 2
    started_at: datetime | None = None
    checked_at: datetime | None = None
    has_had_input: bool = False
    is_silent: bool = True
    """No live file has come at all, or every watched product that has come is overdue."""
    rhythms: dict[str, Rhythm] = {}
    """How often each product comes."""
    overdue: dict[str, Trouble] = {}
    """The products whose next file is late. The operators are told of these."""
    progress: dict[str, Progress] = {}
    """By source in use."""
    outages: dict[str, Trouble] = {}
    """The sources with which nothing is being judged. Their subscribers are told of these."""
    lost: dict[str, dict[str, Trouble]] = {}
    """By judgement, the places that it can't judge. Their subscribers are told of these too."""
    never_judged: dict[str, tuple[str, ...]] = {}
    """By judgement of municipalities, the largest areas that it has never judged. Nobody there counts on it."""

    def ever_judged(self, judgement: str) -> frozenset[str]:
        """Return the municipalities, or sea areas, that one judgement has ever judged.

        People there count on it, and must be told if it stops. `judgement` is a name such as `weather`. The rainband
        applies everywhere, so no such record is kept for it, and the result is empty.
        """
        # What is stored is the opposite: where it has never judged. It has no entry until it has judged somewhere.
        if judgement not in self.never_judged:
            return frozenset()
        return JUDGEMENTS[judgement].areas().outside(self.never_judged[judgement])

    @model_validator(mode="before")
    @classmethod
    def _from_format_1(cls, stored: Any) -> Any:
        """Convert a state that was stored in format 1, and leave any other as it is.

        It carries over the troubles that people have been told of, so that they hear of each one's end and not of its
        start again.
        """
        if not (isinstance(stored, dict) and stored.get("format") == 1):
            return stored

        def told(cause: str) -> dict[str, Any]:
            """Return, in stored form, a trouble that people already know of. Format 1 did not keep its start."""
            return {"cause": cause, "since": stored["checked_at"], "is_told": True}

        progress = {
            "in_use_since": stored["started_at"],
            "cycle": stored["judged_cycle"],
            "seen_at": stored["judged_seen_at"],
        }
        risk_unknown = [area for areas in stored["risk_unknown"].values() for area in areas]
        return {
            "started_at": stored["started_at"],
            "checked_at": stored["checked_at"],
            "rhythms": {key: {"recent": [time]} for key, time in stored["newest"].items()},
            "overdue": {key: told(key) for key in stored["overdue"]},
            "progress": {RAIN.key: progress},
            "outages": {RAIN.key: told(RAIN.key)} if stored["rain_unjudged"] else {},
            "lost": {RISK: {area: told(RISK) for area in risk_unknown}},
        }
