"""Writes each message: its envelope, its wording, its telegram and its CAP."""
