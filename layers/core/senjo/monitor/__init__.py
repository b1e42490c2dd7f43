"""Works out whether the feed is healthy, and what the situation is in each area."""
