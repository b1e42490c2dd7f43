"""The twin, held against the definition and the template that it stands for."""

import json

import pytest

from senjo.embedded.state_machine import RETRY_WAITS_S
from senjo.errors import TransientError
from senjo.flow.ingest import Upload
from senjo.jobs.table import JOBS, Route
from support.flow import Flow
from support.repository import ROOT
from support.scenes import T, analysis

STATES = json.loads((ROOT / "statemachine/flow.asl.json").read_text("utf-8"))["States"]


def test_it_waits_as_long_as_the_state_machine_may_after_a_quick_failure():
    [retry] = (each for each in STATES["Issue"]["Retry"] if "TransientError" in each["ErrorEquals"])
    # Step Functions doubles each wait unless it is told otherwise.
    waits = [min(retry["IntervalSeconds"] * 2**n, retry["MaxDelaySeconds"]) for n in range(retry["MaxAttempts"])]
    assert ("BackoffRate" not in retry, tuple(waits)) == (True, RETRY_WAITS_S)


def test_the_state_machine_routes_each_job_as_the_table_of_jobs_does():
    choice = STATES["Which step?"]
    routed = {
        each["StringEquals"]: each["Next"] for each in choice["Choices"] if each.get("Variable") == "$.step.event.job"
    }
    first_steps = {Route.ASSESS: "Assess", Route.ACCUMULATE_AND_DETECT: "Accumulate"}
    assert [routed.get(job.name, choice["Default"]) for job in JOBS] == [first_steps[job.route] for job in JOBS]


@pytest.mark.parametrize(("error", "tries", "waited_s"), [(TransientError, 7, 47), (KeyError, 1, 0)])
def test_a_cycle_that_keeps_failing_is_one_dead_letter_and_the_next_is_still_judged(
    monkeypatch, error, tries, waited_s
):
    calls = []

    def accumulate(cycle, world):
        calls.append(cycle)
        raise error("no luck")

    monkeypatch.setattr("senjo.embedded.state_machine.accumulate", accumulate)
    flow = Flow()
    name, data, moment = analysis(T, 0)
    flow.inputs.put(name, data)
    flow.machine.execute(Upload(key=name, uploaded_at=flow.clock.advance_to(moment)))

    [letter] = flow.machine.dead_letters()
    assert (len(calls), (letter.at - moment).total_seconds()) == (tries, waited_s)
    assert (letter.doing, "no luck" in letter.error) == ("Judging rainband at 2026-07-01T03:00:00Z (live)", True)
    assert list(flow.report()["warnings"]) == ["record_rain"]


def test_draw_is_set_off_by_new_outputs_and_not_by_its_own():
    flow = Flow()
    flow.send(analysis(T, 0))
    flow.machine.redraw()
    written_at = json.loads(flow.outputs.get("state.json"))["written_at"]
    flow.clock.advance_to(T.replace(minute=9))
    flow.machine.redraw()
    assert json.loads(flow.outputs.get("state.json"))["written_at"] == written_at == "2026-07-01T03:05:30Z"
