"""The research figures. Its modules import matplotlib, so import them within `research_extra()`."""
