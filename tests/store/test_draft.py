"""Deciding on a draft gives what deciding region by region would, whoever else writes and whatever fails."""

from collections import Counter

import pytest

from senjo.embedded.states import SqliteStates
from senjo.errors import TransientError
from senjo.record import Record
from senjo.store.draft import decide_together
from senjo.store.ledger import Outcome, for_each_region
from support.messages import message

REGIONS = ("1", "2", "3")


class Told(Record):
    news: tuple[int, ...] = ()


def tell(ledger, news, regions=REGIONS):
    """Tell each region a piece of news, unless it has had it. Return what each has had."""

    def tell_region(region):
        def decide(state):
            if news in state.news:
                return Outcome(state, [], state.news)
            after = Told(news=(*state.news, news))
            return Outcome(after, [message(news, region)], after.news)

        return ledger.update("NEWS", region, Told, decide).decisions

    return for_each_region(regions, tell_region)


def unsent(flow):
    return sorted(each.message.id for each in flow.world.outbox.backlog().unsent)


@pytest.fixture
def calls(monkeypatch):
    """Count the calls of the store."""
    counts = Counter()

    def counted(name, method):
        def call(*arguments):
            counts[name] += 1
            return method(*arguments)

        return call

    for name in ("load", "load_all", "commit_all"):
        monkeypatch.setattr(SqliteStates, name, counted(name, getattr(SqliteStates, name)))
    return counts


def test_a_draft_sees_its_own_changes_and_takes_one_read_and_one_write(flow, calls):
    def twice(ledger):
        tell(ledger, 1)
        assert [state.news for state in ledger.load_all("NEWS", Told).values()] == [(1,)] * 3
        assert unsent(flow) == []
        return tell(ledger, 2, ["3"])

    assert decide_together(flow.world.ledger(), twice) == [(1, 2)]
    assert calls == {"load_all": 1, "commit_all": 1}
    assert unsent(flow) == ["1-1", "2-1", "3-1", "3-2"]


@pytest.mark.parametrize("races_lost", [1, 3])
def test_a_draft_that_another_writer_has_made_stale_is_decided_again(flow, races_lost):
    rivals = list(range(10, 10 + races_lost))
    to_come = iter(rivals)

    def overtaken(ledger):
        result = tell(ledger, 1)
        if rival := next(to_come, None):
            tell(flow.world.ledger(), rival, ["2"])
        return result

    assert decide_together(flow.world.ledger(), overtaken) == [(1,), (*rivals, 1), (1,)]
    assert unsent(flow) == ["1-1", "2-1", *(f"2-{rival}" for rival in rivals), "3-1"]


@pytest.mark.parametrize("takes_effect", [False, True])
def test_a_failed_write_of_a_draft_loses_and_repeats_nothing(flow, monkeypatch, takes_effect):
    commit_all = SqliteStates.commit_all

    def failing(states, changes):
        monkeypatch.undo()
        if takes_effect:
            commit_all(states, changes)
        raise TransientError("The reply was lost.")

    monkeypatch.setattr(SqliteStates, "commit_all", failing)
    assert decide_together(flow.world.ledger(), lambda ledger: tell(ledger, 1)) == [(1,)] * 3
    assert unsent(flow) == ["1-1", "2-1", "3-1"]
    assert [state.version for state in flow.world.ledger().stored("NEWS").values()] == [1, 1, 1]


def test_a_state_that_cannot_be_read_holds_up_no_other_region(flow):
    class Damaged(Record):
        news: str = "no list"

    flow.world.states.commit("live#NEWS#2", 0, Damaged(), [], None)
    with pytest.raises(ExceptionGroup, match="Some regions are not decided"):
        decide_together(flow.world.ledger(), lambda ledger: tell(ledger, 1))
    assert unsent(flow) == ["1-1", "3-1"]
