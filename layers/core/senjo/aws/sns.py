"""`Topics` on SNS, with one SNS topic for each body.

Every filter rests on a message's attributes, and AWS documents them only for a plain message. The operators have no
filters, so their one topic carries a body for each protocol, beside CloudWatch's alarms.
"""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, get_args

from botocore.exceptions import ClientError

from senjo.bulletins.message import Body, Message, Topic, bodies_of
from senjo.errors import UndeliverableError

if TYPE_CHECKING:
    from mypy_boto3_sns import SNSClient

_LONGEST_SUBJECT = 99
_FAULTS_OF_THE_MESSAGE = ("InvalidParameter", "ParameterValueInvalid")
_NAME_PARTS: dict[Body, str] = {"email": "Email", "sms": "Sms", "json": "", "all": ""}


def topic_name(topic: Topic, body: Body) -> str:
    """Return the template's name for the SNS topic that carries one body of a topic's messages.

    senjo's `topic` is an audience, which has an SNS topic for each body. For `bulletins` and the body `sms`, the name
    in `template.yaml` is `BulletinsSmsTopic`.
    """
    return f"{topic.title()}{_NAME_PARTS[body]}Topic"


SNS_TOPICS: dict[str, Topic] = {
    topic_name(topic, body): topic for topic in get_args(Topic) for body in bodies_of(topic)
}
"""Every SNS topic by its name in the template, and whose messages it carries."""


def topic_name_for(topic: Topic, protocol: str) -> str:
    """Return the template's name for the SNS topic that a subscriber should join, given its SNS protocol.

    `topic` is the audience, such as `bulletins`. The protocols `email` and `sms` get its SNS topic for that body, and
    any other, such as `sqs`, the one for JSON. The operators have one SNS topic for all protocols.
    """
    for body in bodies_of(topic):
        serves_every_protocol = body == "all"
        if serves_every_protocol or body == protocol:
            return topic_name(topic, body)
    return topic_name(topic, "json")


class SnsTopics:
    """Publishes to a stack's topics, whose ARNs it is given by their names in the template."""

    def __init__(self, client: "SNSClient", arns: Mapping[str, str]) -> None:
        self._client = client
        self._arns = arns

    def publish(self, message: Message, body: Body) -> None:
        """Send one body of a message, such as its SMS, to the SNS topic for that body.

        Raise UndeliverableError if SNS refuses the message itself, since trying again would not help.
        """
        try:
            self._client.publish(
                TopicArn=self._arns[topic_name(message.topic, body)],
                Subject=_fit_subject(message.subject),
                **_content(message, body),
            )
        except ClientError as error:
            if error.response["Error"]["Code"] not in _FAULTS_OF_THE_MESSAGE:
                raise
            raise UndeliverableError(str(error)) from error


def _content(message: Message, body: Body) -> dict[str, Any]:
    """Return the arguments of SNS's `publish` that carry one body. The body "all" has a text for each protocol."""
    if body == "all":
        by_protocol = {"default": message.json_body, "email": message.email, "sms": message.sms}
        return {"MessageStructure": "json", "Message": json.dumps(by_protocol, ensure_ascii=False)}
    texts = {"email": message.email, "json": message.json_body, "sms": message.sms}
    # Subscribers filter on these. A filter drops a message that lacks one of its keys, so all three are there.
    attributes = {
        "kind": {"DataType": "String", "StringValue": message.kind},
        "level": {"DataType": "Number", "StringValue": str(message.level)},
        "areas": {"DataType": "String.Array", "StringValue": json.dumps(message.areas)},
    }
    if body == "email":
        attributes |= _for_channels(message)
    return {"Message": texts[body], "MessageAttributes": attributes}


def _for_channels(message: Message) -> dict[str, dict[str, str]]:
    """Return the further attributes of an e-mail that senjo needs to post it to channels, such as Slack.

    The channels' queue subscribes to the e-mail topics, and `senjo.aws.posts` reads these there. They are internal.
    `n` is the message's count within its second of issue.
    """
    return {
        "id": {"DataType": "String", "StringValue": message.id},
        "topic": {"DataType": "String", "StringValue": message.topic},
        "lane": {"DataType": "String", "StringValue": message.lane},
        "issued_at": {"DataType": "String", "StringValue": message.issued_at.isoformat()},
        "n": {"DataType": "Number", "StringValue": str(message.n)},
    }


def _fit_subject(subject: str) -> str:
    """Put a subject on one line and cut it to SNS's limit, since SNS would otherwise refuse the whole message."""
    line = " ".join(subject.splitlines())
    if len(line) > _LONGEST_SUBJECT:
        return line[: _LONGEST_SUBJECT - 1] + "…"
    return line
