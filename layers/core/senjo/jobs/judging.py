"""Finds a job's judge. Judges need numpy, so Issue never imports this module."""

from collections.abc import Callable
from datetime import datetime
from importlib import import_module

from senjo.jobs.events import Cycle
from senjo.jobs.table import JOBS, Route
from senjo.reports.assessment import Assessment
from senjo.settings import Settings
from senjo.store.bucket import Bucket

Judge = Callable[[Cycle, Bucket, Settings, datetime], dict[str, Assessment]]
"""It takes a cycle, the work bucket, the settings and the present moment. It returns an assessment of each kind."""

JUDGES: dict[str, Judge] = {
    job.name: import_module(f"senjo.jobs.judges.{job.name}").judge for job in JOBS if job.route is Route.ASSESS
}
"""By job, the function `judge` of the module that bears its name."""
