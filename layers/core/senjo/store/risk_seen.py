"""Remembers that the live feed has had a file of risk (キキクル), for longer than its grids are kept.

With open data, criterion 4 applies from then on. If a contract feed's risk stops, it is missing, and not forgotten.
"""

from datetime import datetime
from typing import Literal

from senjo.products import RISKS
from senjo.record import Record
from senjo.store.bucket import Bucket
from senjo.store.grid_listing import GridListing
from senjo.store.scope import LIVE
from senjo.store.tables.keys import tables_folder

# It is among the standing tables, since they too are kept for good.
_KEY = f"{tables_folder(LIVE)}risk_seen.json"


class RiskSeen(Record):
    """The note that a file of risk has come."""

    format: Literal[1] = 1
    first_at: datetime


def note_risk(work: Bucket, now: datetime) -> None:
    """Note in the `work` bucket that a file of risk has come, unless that is noted already."""
    note = RiskSeen(first_at=now).model_dump_json().encode()
    # `update` gives the function what is stored, if anything, and stores its result. None leaves the file as it is.
    work.update(_KEY, lambda stored: None if stored else note)


def has_risk_ever_come(work: Bucket, listing: GridListing) -> bool:
    """Say whether the live feed has ever had a file of risk. `listing` has its recent grids, which may settle that."""
    if listing.of(RISKS):
        return True
    try:
        work.get(_KEY)
    except FileNotFoundError:
        return False
    return True
