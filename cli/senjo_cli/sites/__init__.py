"""`senjo sites`: what senjo has understood of the user's own sites and rules."""
