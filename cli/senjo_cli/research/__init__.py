"""The commands for archives: `senjo replay`, `events`, `verify` and `compare`."""
