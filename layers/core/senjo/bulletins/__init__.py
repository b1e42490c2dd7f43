"""Writes each message: its wording, its JSON, and its telegram and CAP if it has them.

Each kind has one module, which fills an `Envelope` and seals it. `watch_message` is the shortest to start from, and
`record_rain_message` shows a numbered bulletin with a telegram.
"""
