"""Chooses and reads the stored grids that one cycle's judge draws on."""
