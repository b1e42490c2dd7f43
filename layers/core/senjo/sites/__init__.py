"""The user's own sites and rain rules, as pure functions and records."""
