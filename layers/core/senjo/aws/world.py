"""The world on AWS. A function and the `senjo` command both make theirs here."""

import threading
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any, Protocol

from botocore.config import Config

from senjo.aws.dynamodb_outbox import DynamoOutbox
from senjo.aws.dynamodb_states import DynamoStates
from senjo.aws.s3 import S3Objects
from senjo.aws.sns import SNS_TOPICS, SnsTopics
from senjo.aws.ssm import SsmSecrets
from senjo.aws.upload_history import S3UploadHistory
from senjo.settings import Settings
from senjo.store.bucket import Bucket
from senjo.store.ports import Clock
from senjo.store.world import World

# A session is not safe to share between threads, though its clients are.
_MAKING_A_CLIENT = threading.Lock()


class Session(Hashable, Protocol):
    """What makes clients: the command's `boto3.Session`, or a function's lighter one."""

    def client(self, service_name: Any, *, config: Config | None = None) -> Any:
        """Make a client for a service, such as `s3`."""


def aws_world(
    session: Session,
    resource: Callable[[str], str],
    read_settings: Callable[[], Settings],
    clock: Clock,
    config: Config | None = None,
) -> World:
    """Make the world of one stack on AWS.

    `resource` turns a name in the template, such as `WorkBucket`, into the real name or a topic's ARN. It gives
    `SecretsPath` too. `read_settings` is called when a step needs the settings. `config` holds boto3's timeouts and
    retries, and None means its defaults.
    """
    s3 = client_for(session, "s3", config)
    dynamodb = client_for(session, "dynamodb", config)
    sns = client_for(session, "sns", config)
    ssm = client_for(session, "ssm", config)
    return World(
        inputs=Bucket(S3Objects(s3, resource("InputBucket"))),
        upload_history=S3UploadHistory(s3, resource("InputBucket")),
        work=Bucket(S3Objects(s3, resource("WorkBucket"))),
        outputs=Bucket(S3Objects(s3, resource("OutputBucket"))),
        states=DynamoStates(dynamodb, resource("StateTable")),
        outbox=DynamoOutbox(dynamodb, resource("StateTable")),
        topics=SnsTopics(sns, {name: resource(name) for name in SNS_TOPICS}),
        # The path is looked up only when a secret is used, since an older stack has none.
        secrets=SsmSecrets(ssm, partial(resource, "SecretsPath")),
        clock=clock,
        read_settings=read_settings,
    )


@cache
def client_for(session: Session, service: str, config: Config | None) -> Any:
    """Return the client for a service, such as `s3`. It is made once, so a warm function keeps its connections."""
    return _ClientOnFirstUse(session, service, config)


class _ClientOnFirstUse:
    """Stands for a boto3 client. Making one lengthens a cold start, and no step calls every service."""

    def __init__(self, session: Session, service: Any, config: Config | None) -> None:
        # The first call of `_make` makes the client, and `cache` returns that same one ever after.
        self._make = cache(lambda: session.client(service, config=config))

    def __getattr__(self, name: str) -> Any:
        """Pass any attribute on to the real client, which is made the first time."""
        with _MAKING_A_CLIENT:
            client = self._make()
        return getattr(client, name)
