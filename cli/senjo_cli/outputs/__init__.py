"""The commands that read what a run or a stack has written, and their summaries of it."""
