"""The table of jobs names its judges and issuers, and no type checker can follow a name."""

from inspect import signature

import pytest

from senjo.jobs.issuing import ISSUERS, Issuer
from senjo.jobs.judging import JUDGES
from senjo.jobs.table import JOBS, Route, job_of_kind


def parameters(function):
    return [name for name in signature(function).parameters if name != "self"]


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_each_job_has_a_judge_and_an_issuer_that_take_what_the_steps_give(job):
    issuer = ISSUERS[job.issuer]
    assert parameters(issuer.withdraw) == parameters(Issuer.withdraw)
    if job.route is Route.ASSESS:
        assert parameters(JUDGES[job.name]) == ["cycle", "work", "settings", "now"]
        assert parameters(issuer.issue) == parameters(Issuer.issue)


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_no_two_jobs_share_a_name_or_a_kind(job):
    assert [other for other in JOBS if other.name == job.name] == [job]
    assert {job_of_kind(kind) for kind in job.kinds + job.message_kinds} == {job}
