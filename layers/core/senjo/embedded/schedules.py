"""The twin of the template's schedules: what runs by the clock, and how often."""

from datetime import timedelta

from senjo.times import HOUR, MINUTE

WEATHER_EVERY_MIN = 10

SCHEDULES: dict[str, timedelta] = {
    "Watchdog": MINUTE,
    "Flow": WEATHER_EVERY_MIN * MINUTE,
    "Deliver": MINUTE,
    "Fetch": MINUTE,
    "Keep": HOUR,
}
"""By the name in the template of what is run.

With no file, the flow only has the weather and the sites judged.
A server delivers far more often, since that costs it nothing.
"""
