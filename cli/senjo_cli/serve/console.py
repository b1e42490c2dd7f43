"""What a server prints: a few lines as it starts, and then one for each new cycle, message and alarm."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime

from senjo.bulletins.message import Body, Message, bodies_of
from senjo.language import Translatable, _
from senjo.store.ports import Topics
from senjo.text import printable
from senjo.times import JST
from senjo_cli.terminal import spoken

logger = logging.getLogger(__name__)


class _Lines(logging.Formatter):
    """Puts the time in Japan before each line, and shows any control code in it."""

    def format(self, record: logging.LogRecord) -> str:
        """Write one entry of the log in the language in use, with its traceback if it has one."""
        lines = [spoken(record.msg) if isinstance(record.msg, Translatable) else record.getMessage()]
        if record.exc_info:
            lines += self.formatException(record.exc_info).splitlines()
        moment = datetime.fromtimestamp(record.created, UTC).astimezone(JST)
        return f"{moment:%m-%d %H:%M:%S} JST  " + "\n".join(printable(line) for line in lines)


@dataclass(frozen=True)
class LoggedTopics:
    """Topics that also log each message's subject."""

    topics: Topics

    def publish(self, message: Message, body: Body) -> None:
        """Publish one body of a message, such as its SMS. After the message's last body, log its subject."""
        self.topics.publish(message, body)
        is_last_body = body == bodies_of(message.topic)[-1]
        if is_last_body:
            logger.info(_("To {topic}: {subject}", topic=message.topic, subject=message.subject))


@contextmanager
def logging_to_the_terminal() -> Iterator[None]:
    """Print senjo's own log within the `with` block. The libraries' logs may hold secret URLs, and are dropped."""
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(_Lines())
    handler.addFilter(lambda record: record.name.partition(".")[0] in ("senjo", "senjo_cli"))
    root = logging.getLogger()
    level_before = root.level
    root.setLevel(logging.INFO)
    root.addHandler(handler)
    try:
        yield
    finally:
        root.removeHandler(handler)
        root.setLevel(level_before)
