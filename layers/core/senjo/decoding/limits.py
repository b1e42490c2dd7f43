"""How much input senjo takes. Past a limit, a file is refused before the work is done."""

from senjo.errors import BadInputError

MB = 1_000_000

# The largest real file to hand has 2.6 MB, 18 fields, 8.6 million cells a field and 2.6 million symbols.
UPLOAD_BYTES = 64 * MB
UNPACKED_BYTES = 128 * MB
FILE_BYTES = 32 * MB
MEMBERS = 300
ENTRIES = 5_000
"""With folders and the members that senjo doesn't use."""
FIELDS = 100
CELLS = 200_000_000
SYMBOLS = 10_000_000
BUFR_MESSAGES = 20
XML_BYTES = 2 * MB
TABLE_ROWS = 100_000
GAUGE_ROWS = 1_000_000
"""A table of gauges may be a backtest's: this is 19 years of one gauge's 10-minute readings."""
GAUGE_VALUES = 2_000_000
WEATHER_AHEAD_DAYS = 400
"""How far ahead a weather table's row may lie. A year's tide table fits, and a mistyped decade does not."""


def require(amount: int, limit: int, what: str) -> None:
    """Refuse a file if an amount is over its limit. `what` says what is counted, as in "rows in a table"."""
    if amount > limit:
        raise BadInputError(
            f"it is over the limit of {limit:,} {what}", "Check that it is JMA's own file, and split a large archive"
        )
