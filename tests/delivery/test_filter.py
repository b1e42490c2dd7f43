"""A filter gives the same answer in senjo as in SNS."""

import json

from hypothesis import given
from hypothesis import strategies as st
from moto.sns.utils import FilterPolicyMatcher

from senjo.delivery.filter import Filter
from support.messages import message

AREAS = st.lists(st.sampled_from(["400000", "4022100", "0110000", "110000", "生瀬", 'a "b"']), max_size=3)
KINDS = st.sampled_from(["rain_warning", "record_rain", "not_judged"])
FILTERS = st.builds(Filter.of, AREAS, st.lists(KINDS, max_size=2), st.none() | st.integers(1, 5))


@given(FILTERS, AREAS, KINDS, st.integers(0, 5))
def test_matches_agrees_with_the_policy_for_sns(filter, areas, kind, level):
    attributes = {
        "kind": {"Type": "String", "Value": kind},
        "level": {"Type": "Number", "Value": str(level)},
        "areas": {"Type": "String.Array", "Value": json.dumps(areas)},
    }
    by_sns = FilterPolicyMatcher(filter.to_sns(), "MessageAttributes").matches(attributes, "")
    sent = message(1).model_copy(update={"areas": tuple(areas), "kind": kind, "level": level})
    assert filter.matches(sent) == by_sns
    assert Filter.from_sns(filter.to_sns()) == filter


def test_a_policy_that_someone_else_wrote_is_not_taken_for_one_of_ours():
    for policy in ({"level": [4]}, {"level": [{"numeric": ["<", 4]}]}, {"areas": [{"prefix": "40"}]}, {"x": ["y"]}):
        assert Filter.from_sns(policy) is None
