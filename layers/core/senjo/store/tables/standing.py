"""OLD NAMES."""

from senjo.store.tables.standing_tables import list_tables

__all__ = ["list_tables"]
