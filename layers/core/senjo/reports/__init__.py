"""The records that senjo publishes of its own work: the cycle report, `state.json` and rejection notes."""
