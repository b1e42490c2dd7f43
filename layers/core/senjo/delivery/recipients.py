"""Who is reached through a channel. Each recipient is one URL, with its own filters and its own queue."""

import hashlib
import secrets
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from senjo.bulletins.message import Message, Topic
from senjo.delivery.channel import Channel
from senjo.delivery.filter import Filter
from senjo.delivery.log import Page, write_log
from senjo.delivery.post import Post
from senjo.delivery.queue import GIVE_UP_AFTER, Failure, Queue
from senjo.delivery.services import SERVICE_BY_SCHEME, Service
from senjo.errors import BadInputError, TransientError
from senjo.language import _
from senjo.record import Record
from senjo.store.ports import State
from senjo.store.world import World
from senjo.text import is_one_line

# These two keep the register within one DynamoDB item.
MOST_RECIPIENTS = 50
MOST_AREAS = 200
_LONGEST_NAME = 40
_REGISTER_KEY = "delivery#recipients"
# How often a change is tried. A try fails only when another writer has succeeded, so there is no need to wait.
_ATTEMPTS = 50


class Interest(Record):
    """What a recipient wants of one topic."""

    filter: Filter
    since: datetime
    """When it subscribed. It gets nothing that was issued earlier."""


class Recipient(Record):
    """A chat room, a mailbox or a webhook. Its URL is not here, but among the secrets, under its id."""

    id: str
    name: str | None = None
    scheme: str
    host: str
    topics: dict[Topic, Interest] = {}

    @property
    def endpoint(self) -> str:
        """The part of the recipient's URL that is no secret, such as `slack://hooks.slack.com`."""
        return f"{self.scheme}://{self.host}"

    @property
    def label(self) -> str:
        """The recipient as it is shown to people, such as `slack://hooks.slack.com (3f9a1c07, 防災課)`."""
        known_as = f"{self.id}, {self.name}" if self.name else self.id
        return f"{self.endpoint} ({known_as})"

    @property
    def service(self) -> Service:
        """The service that takes this recipient's posts, such as Slack."""
        return SERVICE_BY_SCHEME[self.scheme]

    def is_called(self, text: str) -> bool:
        """Say whether a text is this recipient's id or name. Full-width (全角) and half-width characters match."""
        own = [unicodedata.normalize("NFKC", each) for each in (self.id, self.name) if each]
        return unicodedata.normalize("NFKC", text) in own

    def wants(self, post: Post, now: datetime) -> bool:
        """Say whether a post passes this recipient's filter for its topic, and is no older than the subscription."""
        interest = self.topics.get(post.topic)
        if interest is None or not interest.filter.matches(post):
            return False
        # A `since` in the future came from a fast clock. It is ignored, or the recipient would miss all until then.
        is_since_wrong = interest.since > now
        return post.issued_at >= interest.since or is_since_wrong


class _Register(Record):
    """All the recipients, by id."""

    format: Literal[1] = 1
    salt: str = ""
    """A random text that goes into every id, so that an id in a listing is of no help in guessing its URL."""
    recipients: dict[str, Recipient] = {}


@dataclass(frozen=True)
class Recipients:
    """A world's recipients, and their queues."""

    world: World

    def all(self) -> list[Recipient]:
        """List the recipients, in the order in which they first subscribed."""
        return list(self._register().recipients.values())

    def find(self, text: str) -> Recipient | None:
        """Return the recipient that has this id, name or URL, if there is one."""
        register = self._register()
        text = text.strip()
        for recipient in register.recipients.values():
            if recipient.is_called(text):
                return recipient
        if "://" not in text:
            return None
        # The register holds no URLs, but a recipient's id is the hash of its URL.
        return register.recipients.get(_id_of(text, register.salt))

    def subscribe(self, to: Channel | Recipient, topic: Topic, filter: Filter, name: str | None = None) -> Recipient:
        """Subscribe a channel's URL, or a known recipient, to a topic from now on. Return the recipient as stored.

        Subscribing to the same topic again replaces the filter. A `name` of None keeps the recipient's present name.
        """
        check_choices(filter, name)
        if isinstance(to, Channel):
            salt = self._change(_REGISTER_KEY, _Register, _with_salt).salt
            recipient = Recipient(id=_id_of(to.url, salt), scheme=to.scheme, host=to.host)
        else:
            recipient = to
        # A message's time of issue has no fraction of a second.
        interest = Interest(filter=filter, since=self.world.clock.now().replace(microsecond=0))

        def add(register: _Register) -> _Register:
            """Return the register of all recipients with this subscription added."""
            _check_room(register, recipient.id, name)
            known = register.recipients.get(recipient.id, recipient)
            changed = _subscribed(known, topic, interest, name)
            return register.model_copy(update={"recipients": register.recipients | {changed.id: changed}})

        if isinstance(to, Channel):
            # The URL is stored before the recipient, so that no recipient is ever without one. `add`'s check is made
            # here too, so that a refused subscription leaves no URL behind.
            _check_room(self._register(), recipient.id, name)
            self.world.secrets.put(recipient.id, to.url)
        return self._change(_REGISTER_KEY, _Register, add).recipients[recipient.id]

    def unsubscribe(self, recipient: Recipient, topic: Topic | None = None) -> None:
        """Take a recipient off a topic, or off all, and cancel what waits. With no topic left, its URL is deleted."""

        def is_leaving(candidate: Topic) -> bool:
            """Say whether the recipient is being taken off this topic."""
            return topic is None or candidate == topic

        def remove(register: _Register) -> _Register:
            """Return the register without this subscription."""
            recipients = dict(register.recipients)
            known = recipients.get(recipient.id, recipient)
            kept = {each: interest for each, interest in known.topics.items() if not is_leaving(each)}
            recipients[recipient.id] = known.model_copy(update={"topics": kept})
            if not kept:
                del recipients[recipient.id]
            return register.model_copy(update={"recipients": recipients})

        is_gone = recipient.id not in self._change(_REGISTER_KEY, _Register, remove).recipients
        if is_gone:
            self.world.secrets.delete(recipient.id)
        now = self.world.clock.now()
        queue = self.change_queue(recipient, lambda old: old.without_topics(is_leaving, now))
        self.move_to_log(recipient, queue)
        if is_gone:
            # The store has no way to delete a state, so the queue is emptied and left to expire.
            self._change(_queue_key(recipient), Queue, lambda _: Queue(), expires=now + GIVE_UP_AFTER)

    def failing(self) -> list[tuple[Recipient, Failure]]:
        """List the recipients that keep failing, of which the operators have been told."""
        failures = [(recipient, self.queue_of(recipient).reported_failure) for recipient in self.all()]
        return [(recipient, failure) for recipient, failure in failures if failure]

    def queue_of(self, recipient: Recipient) -> Queue:
        """Read a recipient's queue."""
        queue, _ = self.world.states.load(_queue_key(recipient), Queue)
        return queue

    def change_queue(
        self,
        recipient: Recipient,
        change: Callable[[Queue], Queue],
        notices: Callable[[Queue, Queue], list[Message]] | None = None,
    ) -> Queue:
        """Replace a recipient's queue with what `change` makes of it, and return that.

        `notices` is given the queue before and after, and returns messages to put in the outbox with the change.
        """
        return self._change(_queue_key(recipient), Queue, change, notices=notices)

    def move_to_log(self, recipient: Recipient, queue: Queue) -> None:
        """Write a queue's `unlogged` entries to the log of deliveries, and then take them out of the stored queue."""
        if not queue.unlogged:
            return
        write_log(self.world.work, Page(recipient_id=recipient.id, recipient=recipient.label, entries=queue.unlogged))
        logged = set(queue.unlogged)
        self.change_queue(
            recipient, lambda old: old.changed(unlogged=tuple(each for each in old.unlogged if each not in logged))
        )

    def _register(self) -> _Register:
        """Read the register: the one stored state that lists all the recipients."""
        register, _ = self.world.states.load(_REGISTER_KEY, _Register)
        return register

    def _change(
        self,
        key: str,
        model: type[State],
        change: Callable[[State], State],
        *,
        notices: Callable[[State, State], list[Message]] | None = None,
        expires: datetime | None = None,
    ) -> State:
        """Replace a state with what `change` makes of it, and return that. If another writer gets in first, try again.

        The ledger is not used, since it reads the settings, and wrong settings must not hold back the alarm about them.
        """
        for _attempt in range(_ATTEMPTS):
            before, version = self.world.states.load(key, model)
            after = change(before)
            if after == before:
                return after
            messages = notices(before, after) if notices else []
            if self.world.states.commit(key, version, after, messages, expires):
                return after
        raise TransientError(f"The state {key} changed {_ATTEMPTS} times while it was being changed.")


def check_choices(filter: Filter, name: str | None) -> None:
    """Raise BadInputError if a channel can't have this filter or this name."""
    if len(filter.areas) > MOST_AREAS:
        cause = _(
            "this filter has {count} areas, and a channel can have {most_areas}",
            count=len(filter.areas),
            most_areas=MOST_AREAS,
        )
        raise BadInputError(cause, _("Give larger areas"))
    if name is not None and not can_be_a_name(name):
        raise BadInputError(
            _("this can't be a name"),
            _("Give up to {longest_name} characters, without :, / or @", longest_name=_LONGEST_NAME),
        )


def can_be_a_name(text: str) -> bool:
    """Say whether a text can be a recipient's name or id. Neither can be mistaken for a URL or an e-mail address."""
    # On the command line, `-` stands for an address that is read from standard input.
    is_like_an_address = any(sign in text for sign in ":/@") or text == "-"
    is_tidy = text == text.strip() and is_one_line(text) and 0 < len(text) <= _LONGEST_NAME
    return is_tidy and not is_like_an_address


def _check_room(register: _Register, recipient_id: str, name: str | None) -> None:
    """Raise BadInputError if the other recipients leave no room for this one, or if one of them has its name."""
    others = [each for each in register.recipients.values() if each.id != recipient_id]
    if len(others) >= MOST_RECIPIENTS:
        raise BadInputError(
            _("there are {most_recipients} channels, which is the most", most_recipients=MOST_RECIPIENTS),
            _("Unsubscribe one first"),
        )
    for other in others:
        if name and other.is_called(name):
            raise BadInputError(
                _("{label} has this name already", label=other.label), _("Give another, or unsubscribe that one")
            )


def _subscribed(recipient: Recipient, topic: Topic, interest: Interest, name: str | None) -> Recipient:
    """Return a recipient that is subscribed to a topic with this interest, and renamed if `name` is given."""
    since = interest.since
    if topic in recipient.topics:
        # Subscribing again keeps the earlier time, so that a post which is still on its way is not passed over.
        since = min(since, recipient.topics[topic].since)
    topics = recipient.topics | {topic: Interest(filter=interest.filter, since=since)}
    return recipient.model_copy(update={"topics": topics, "name": name or recipient.name})


def _with_salt(register: _Register) -> _Register:
    """Give the register of recipients a salt, if it has none: the random text that is hashed with each URL."""
    return register if register.salt else register.model_copy(update={"salt": secrets.token_hex()})


def _id_of(url: str, salt: str) -> str:
    """Hash a URL into an id such as `3f9a1c07`, by which its recipient is found without reading any stored URL.

    A URL may hold a password. The random `salt` and the slow hash, scrypt, make that hard to guess from the id.
    """
    # `n`, `r` and `p` set how slow the hash is, and `dklen` its length in bytes. Changing any would change every id.
    return hashlib.scrypt(url.encode(errors="replace"), salt=salt.encode(), n=2**13, r=8, p=1, dklen=4).hex()


def _queue_key(recipient: Recipient) -> str:
    """Return the key of a recipient's queue among the states."""
    return f"delivery#queue#{recipient.id}"
