"""The one door for files: the table of readers, and a module for each kind of file."""
