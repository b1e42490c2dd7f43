"""Publish bulletins: send whatever is in the outbox, whoever put it there."""

from senjo.delivery.publisher import Publisher
from senjo.record import Record
from senjo.store.world import World


class Sent(Record):
    """The ids of the messages whose sending a step has completed."""

    ids: list[str]


def publish_bulletins(event: object, world: World) -> Sent:
    """Send all that is unsent. The event is not read, since a cycle's bulletins are not the only ones that may wait."""
    return Sent(ids=Publisher.starting(world, world.clock.now()).send_unsent())
