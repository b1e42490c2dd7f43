"""Turns bytes into fields, members, rows and figures: GRIB2, BUFR, archives, XML and text tables."""
