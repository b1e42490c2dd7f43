"""Works out whether the feed is healthy, and what the situation is in each area.

`health_check` is the watchdog's way in, and `situation` and `page_content` are Draw's.
"""
