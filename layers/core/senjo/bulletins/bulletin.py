"""The old home of `long_time`."""

from senjo.bulletins.phrases import long_time

__all__ = ["long_time"]
