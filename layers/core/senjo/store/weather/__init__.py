"""Keeps the weather: the users' tables, AMeDAS's maps, the snow grids and the typhoon tracks."""
