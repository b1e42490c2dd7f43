"""`senjo report`: what happened in a period, for the morning after."""
