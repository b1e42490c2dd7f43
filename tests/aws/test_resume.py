"""Today's code goes on from a stack that the release of format 1 left in mid-storm."""

import json

from support.released_storm import SETTINGS, dump, pack, restore, second_half, summary, unpack
from support.repository import ROOT

HYOGO = "280000"
KOBE_WARDS = ["2810100", "2810200", "2810500", "2810600", "2810700", "2810800", "2810900", "2811000", "2811100"]


def test_a_released_stack_with_unsent_bulletins_goes_on_with_the_same_bulletins(deploy):
    record = unpack((ROOT / "tests/support/format_1.json.gz").read_bytes())
    stack = deploy(SETTINGS)
    restore(stack, record)
    second_half(stack)

    def outside_hyogo(bulletins):
        return sorted((each for each in bulletins if each["region"] != HYOGO), key=lambda each: each["id"])

    assert sum(item["pk"]["S"] == "outbox" for item in record["items"]) == 4
    assert outside_hyogo(summary(stack)) == outside_hyogo(record["bulletins"])
    # The release lifts Kobe's warning in the same bulletin, which now names the wards.
    [then], [now] = (
        [each for each in sent if each["region"] == HYOGO] for sent in (record["bulletins"], summary(stack))
    )
    assert (now["id"], now["areas"]) == (then["id"], [[ward, False, "解除"] for ward in KOBE_WARDS])

    stack.draw()
    assert json.loads(stack.bucket("OutputBucket").get("state.json"))["warnings"] == []
    # Today's stack can be recorded in its turn.
    today = dump(stack)
    assert unpack(pack(today)) == today
