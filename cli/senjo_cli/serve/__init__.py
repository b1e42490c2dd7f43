"""`senjo serve`: the whole flow on one machine, by the real clock."""
