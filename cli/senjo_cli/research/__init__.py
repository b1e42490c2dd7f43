"""The commands for archives: `senjo replay` and `senjo verify`."""
