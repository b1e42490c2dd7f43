"""Which of a topic's messages a subscriber wants. senjo applies it for a channel, and SNS for its own subscribers."""

import math
from collections.abc import Iterable
from typing import Any, Self

from senjo.bulletins.message import NOT_JUDGED, Message
from senjo.delivery.post import Post
from senjo.errors import BadInputError
from senjo.language import _
from senjo.record import Record

# SNS's limit on the product of the lengths of a filter's lists.
_MOST_COMBINATIONS = 150


class Filter(Record):
    """A message passes if it meets every condition that is given. With none, every message passes."""

    areas: tuple[str, ...] = ()
    """The message must concern one of these places. They are compared as plain text, so need not be JMA's codes."""
    kinds: tuple[str, ...] = ()
    min_level: int | None = None

    @classmethod
    def of(cls, areas: Iterable[str] = (), kinds: Iterable[str] = (), min_level: int | None = None) -> Self:
        """Make the filter for a subscriber's choices.

        If only some kinds are chosen, the notices that an area can't be judged (判定不能) are added to those kinds.
        """
        followed = set(kinds)
        if followed:
            followed.add(NOT_JUDGED)
        return cls(areas=tuple(sorted(set(areas))), kinds=tuple(sorted(followed)), min_level=min_level)

    @classmethod
    def from_sns(cls, policy: dict[str, list[Any]]) -> Self | None:
        """Read an SNS filter policy that `to_sns` could have written. Return None for any other."""
        try:
            min_level = None
            if "level" in policy:
                # For example, `[{"numeric": [">=", 4]}]`.
                [condition] = policy["level"]
                _operator, min_level = condition["numeric"]
            read = cls(areas=tuple(policy.get("areas", ())), kinds=tuple(policy.get("kind", ())), min_level=min_level)
        except (LookupError, TypeError, ValueError):
            return None
        return read if read.to_sns() == policy else None

    def matches(self, message: Message | Post) -> bool:
        """Say whether a message passes."""
        if self.areas and set(self.areas).isdisjoint(message.areas):
            return False
        if self.kinds and message.kind not in self.kinds:
            return False
        return self.min_level is None or message.level >= self.min_level

    def to_sns(self) -> dict[str, list[Any]]:
        """Return the SNS filter policy that passes the same messages. It is empty if every message passes."""
        policy: dict[str, list[Any]] = {}
        if self.areas:
            policy["areas"] = list(self.areas)
        if self.kinds:
            policy["kind"] = list(self.kinds)
        if self.min_level is not None:
            policy["level"] = [{"numeric": [">=", self.min_level]}]
        return policy

    def check_fits_sns(self) -> None:
        """Raise BadInputError if this filter is too large for SNS, AWS's service that sends e-mail and SMS.

        SNS limits a filter's combinations: the lengths of its lists, multiplied. 10 areas and 3 kinds make 30.
        """
        combinations = math.prod(len(values) for values in self.to_sns().values())
        if combinations > _MOST_COMBINATIONS:
            cause = _(
                "this filter has {combinations} combinations, and SNS allows {most_combinations}",
                combinations=combinations,
                most_combinations=_MOST_COMBINATIONS,
            )
            raise BadInputError(cause, _("Give larger areas, or leave --kind out"))
