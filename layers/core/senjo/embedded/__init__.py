"""The world on one machine: a folder and SQLite, and the twin of the state machine."""
