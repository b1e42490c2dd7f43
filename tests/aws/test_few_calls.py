"""What runs all day makes few calls, since each is billed, and a LIST as much as a PUT."""

from collections import Counter

from senjo.times import CYCLE, MINUTE
from senjo_cli.local.calls import intercepting
from support.ladder import SURFACE_TABLE, basin, surface
from support.scenes import T, send, tar


def calls_of(stack, action):
    """Count the calls that an action makes, by function and then by operation."""
    counts = {name: Counter() for name in stack.lambdas.functions}

    def count(call, proceed):
        counts[call.function][call.operation] += 1
        return proceed()

    with intercepting(stack.lambdas, count):
        action()
    return counts


def test_a_warm_stack_lists_once_for_each_step_and_reads_the_states_once(stack):
    send(stack, SURFACE_TABLE, surface(25, T))
    stack.tick(T + 10 * MINUTE)
    stack.draw()
    parts = [basin(1, T + CYCLE, part=str(number)) for number in range(811, 824)]

    upload = calls_of(stack, lambda: stack.upload("basin.tar", tar(*parts), T + 18 * MINUTE))
    assert upload["Ingest"] == {"GetObject": 1, "PutObject": 1, "ListObjectsV2": 1}
    # It reads the register of tables, and the 13 parts in one object.
    assert upload["Assess"] == {"ListObjectsV2": 1, "GetObject": 2}
    assert calls_of(stack, stack.draw)["Draw"]["Query"] == 1

    stack.tick(T + 18 * MINUTE)
    minute = calls_of(stack, lambda: stack.tick(T + 19 * MINUTE))["Watchdog"]
    # It lists the reports and the grids, reads the outbox twice and the states once, and reads and writes its health.
    assert minute == {"ListObjectsV2": 2, "Query": 3, "GetItem": 1, "TransactWriteItems": 1}
