"""Works out whether the feed is healthy, and what the situation is in each area.

`health_check` is the watchdog's way in, and `situation` is Draw's.
"""
