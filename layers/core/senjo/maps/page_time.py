"""A time as the situation page gets it."""

from datetime import datetime
from typing import Annotated

from pydantic import PlainSerializer

from senjo.times import iso

Time = Annotated[datetime, PlainSerializer(iso)]
"""The scripts compare times as text, so all are spelt alike."""
