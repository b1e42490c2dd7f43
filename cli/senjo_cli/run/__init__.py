"""`senjo demo` and `senjo run`: files through the local stack."""

_WATCHED_GAP_MIN = None
