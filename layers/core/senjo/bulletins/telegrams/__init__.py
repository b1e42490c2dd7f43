"""Writes JMA's XML telegrams, with one module for each type."""
