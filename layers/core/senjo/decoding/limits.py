"""How much input senjo takes. Past a limit, a file is refused before the work is done."""

from senjo.errors import BadInputError
from senjo.language import Translatable, _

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
WORKBOOK_CELLS = 3_000_000
"""A landslide table has 153 columns, so this is 19,600 meshes."""
WORKBOOK_PART_BYTES = 16 * MB
"""For a part that is read whole, such as the styles."""
SHEET_ROWS = 1_048_576
"""Excel's own limit."""
TABLE_ROWS = 100_000
GAUGE_ROWS = 1_000_000
"""A table of gauges may be a backtest's: this is 19 years of one gauge's 10-minute readings."""
GAUGE_VALUES = 2_000_000
WEATHER_AHEAD_DAYS = 400
"""How far ahead a weather table's row may lie. A year's tide table fits, and a mistyped decade does not."""

# These hold for all of a scope's sites together, whichever files they came in.
SITES = 2_000
SITE_CELLS = 50_000
"""Different 1 km cells."""
SITE_CELLS_WITH_REPEATS = 200_000
"""With a cell counted once for each site that has it."""
SITE_GAUGES = 5_000
SITE_RULES = 20_000
"""With a group's row counted once for each of its sites."""
RULES_OF_A_NAME = 50
GEOJSON_BYTES = 16 * MB


_CHECK_AND_SPLIT = _("Check that it is JMA's own file, and split a large archive")


def require(amount: int, limit: int, what: Translatable, remedy: Translatable = _CHECK_AND_SPLIT) -> None:
    """Refuse a file if an amount is over its limit. `what` says what is counted, as in "rows in a table"."""
    if amount > limit:
        raise BadInputError(_("it is over the limit of {limit:,} {what}", limit=limit, what=what), remedy)
