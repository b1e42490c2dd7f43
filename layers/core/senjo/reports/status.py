"""Whether an output is real or a test."""

from enum import StrEnum


class Status(StrEnum):
    """The `status` of a message, and of `state.json`."""

    LIVE = "live"
    TEST = "test"
    """It comes of a drill, or of files whose production status says that they are tests."""
