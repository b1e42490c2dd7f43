"""Applies the criteria to one cycle's stored files. Each job has a module here."""
