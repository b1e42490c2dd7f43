"""Publish bulletins: send whatever is in the outbox, whoever put it there."""

from senjo.delivery.publisher import Publisher
from senjo.record import Record
from senjo.store.world import World


class Sent(Record):
    """The ids of the messages whose sending a step has completed."""

    ids: list[str]


def publish_bulletins(event: object, world: World) -> Sent:
    """Send all that is in the outbox, whichever cycle it came from. So `event`, this step's input, is not read."""
    # A publisher sends only for a limited time, which is counted from the moment that it is given here.
    publisher = Publisher.starting(world, world.clock.now())
    return Sent(ids=publisher.send_unsent())
