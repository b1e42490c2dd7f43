"""Where the repository is, for the tests that read its docs and its template."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
