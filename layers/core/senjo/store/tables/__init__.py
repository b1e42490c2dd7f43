"""Keeps the standing tables, which hold until they are replaced, and decides which of them count."""
