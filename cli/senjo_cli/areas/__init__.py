"""`senjo areas`: making the built-in table of areas from polygons."""
