"""`senjo demo` and `senjo run`: files through the local stack."""
