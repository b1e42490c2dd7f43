"""All that senjo asks of Apprise: to read a URL, and to post to it. Import this only when it is needed: it is slow.

Apprise's log lines and errors quote the URL, so none of them leaves this module. A failure is told in our own words.
"""

import logging
import queue
import re
import threading
from contextlib import suppress
from contextvars import ContextVar
from pkgutil import resolve_name
from typing import Any
from urllib.parse import urlsplit

from apprise import AppriseAsset, NotifyFormat

from senjo.delivery.services import LONGEST_POST, Service, Setback
from senjo.delivery.wording import Wording
from senjo.errors import BadInputError
from senjo.language import _, joined

_ASSET = AppriseAsset(
    app_id="senjo",
    app_desc="senjo",
    app_url="",
    image_url_mask="",
    image_url_logo="",
    image_path_mask=False,
    http_redirects=False,
    allow_templates=False,
    pgp_autogen=False,
    pem_autogen=False,
)
_HTTP_STATUS = re.compile(r"Failed to send.*error=([345][0-9]{2})\b", re.DOTALL)
_SMTP_STATUS = re.compile(r"Socket Exception: .*?\(([45][0-9]{2}), b")
# With these statuses a service says that the fault is in the post itself.
_REFUSALS = ("400", "413", "422")

_log_of_this_post: ContextVar[list[str] | None] = ContextVar("log_of_this_post", default=None)


def _keep_for_ourselves(record: logging.LogRecord) -> bool:
    """Keep a line of Apprise's log, if this thread is making a post. Return False, so that no handler gets it."""
    lines = _log_of_this_post.get()
    if lines is not None:
        with suppress(TypeError, ValueError):
            lines.append(record.getMessage())
    return False


def _divert_logs() -> None:
    """Stop the libraries that post from writing a channel's URL, which is a secret, to any log.

    Apprise's lines go only to `_keep_for_ourselves`. Those of urllib3 are dropped while their thread makes a post.
    """

    def is_outside_a_post(_record: logging.LogRecord) -> bool:
        """Say whether this thread is not making a post, so that its line may be logged."""
        return _log_of_this_post.get() is None

    logger = logging.getLogger("apprise")
    logger.setLevel(logging.DEBUG)
    logger.addFilter(_keep_for_ourselves)
    # A filter does not see the lines of the loggers below this one. They end here.
    logger.addHandler(logging.NullHandler())
    logger.propagate = False
    for name in ("urllib3.connection", "urllib3.connectionpool"):
        logging.getLogger(name).addFilter(is_outside_a_post)


_divert_logs()


def host_of(url: str, service: Service) -> str:
    """Return the host that a URL's posts go to. Raise BadInputError if it is not a URL that senjo posts to."""
    plugin = _plugin(url, service)
    target_count = len(plugin)  # Apprise gives its object a length: how many destinations the URL names.
    if target_count > 1:
        cause = _("this URL has several targets, and one that failed would have the others told twice")
        raise BadInputError(cause, _("Subscribe each on its own. A mail can also have cc= or bcc="))
    if service.fixed_host:
        return service.fixed_host
    if getattr(plugin, "mode", None) == "cloud":
        # In ntfy://TOPIC the topic stands in the host's place, and whoever knows it can post there.
        return "ntfy.sh"
    return _checked_host(url, plugin, service)


def _checked_host(url: str, plugin: Any, service: Service) -> str:
    """Return the host that Apprise's object has read from a URL. Refuse the URL if its host or port is in doubt.

    If a password has an @ in it, Apprise may take the rest of the password for the host, and hosts are shown to people.
    So Python's `urlsplit` must find the same host.
    """
    with suppress(ValueError):
        written = urlsplit(url)
        host = str(plugin.host).lower()
        # A mail's URL may have no host, or `_` in its place. Apprise then takes it from the address in `user=`.
        is_same_host = written.hostname in (host.strip("[]"), "_", None)
        # A port must be 1 to 65535. For a higher one, `written.port` raises the ValueError that is suppressed above.
        if is_same_host and written.port != 0:
            return host
    raise _unreadable(service)


def send(url: str, service: Service, wording: Wording) -> Setback | None:
    """Post once, and return None if the service has taken it, or else what went wrong.

    It returns within `LONGEST_POST`. Apprise's own time limit would share a few threads between all recipients.
    """
    answer: queue.SimpleQueue[Setback | None] = queue.SimpleQueue()
    threading.Thread(target=lambda: answer.put(_post(url, service, wording)), daemon=True).start()
    try:
        return answer.get(timeout=LONGEST_POST.total_seconds())
    except queue.Empty:
        return Setback(_("no answer in time"))


def _post(url: str, service: Service, wording: Wording) -> Setback | None:
    """Post once, however long that takes, and return what went wrong. Call it in a thread of its own."""
    log: list[str] = []
    _log_of_this_post.set(log)
    try:
        # With no `body_format`, Apprise passes the text on as it is, so its length is the one that we have measured.
        is_sent = _plugin(url, service).notify(title=wording.title, body=wording.body)
    except Exception as error:  # noqa: BLE001 - Its message may quote the URL, so only its type is passed on.
        return Setback(_("Apprise raised {name}", name=type(error).__name__))
    return None if is_sent else _setback_in(log)


def _setback_in(log: list[str]) -> Setback:
    """Work out why a post failed. Apprise says so only in its log, from which nothing but a status code is taken."""
    for line in log:
        if http := _HTTP_STATUS.match(line):
            return Setback(_("the service answered HTTP {http}", http=http[1]), is_refusal=http[1] in _REFUSALS)
        if smtp := _SMTP_STATUS.match(line):
            return Setback(_("the mail server answered {smtp}", smtp=smtp[1]))
    socket_errors = " ".join(line for line in log if line.startswith("Socket Exception"))
    if "timed out" in socket_errors:
        return Setback(_("no answer in time"))
    if "CERTIFICATE_VERIFY_FAILED" in socket_errors:
        return Setback(_("its TLS certificate is not trusted"))
    if socket_errors:
        return Setback(_("the connection failed"))
    return Setback(_("the service did not take it"))


def _plugin(url: str, service: Service) -> Any:
    """Make Apprise's object for a URL. It is of this service's class, so no other plugin of Apprise's is ever run."""
    plugin_class = resolve_name(f"apprise.plugins.{service.plugin}")
    # A "native" URL is the https:// address that the service hands out, as opposed to Apprise's form, such as slack://.
    is_native = url.lower().startswith("https://")
    parse = plugin_class.parse_native_url if is_native else plugin_class.parse_url
    arguments = None
    # The errors are dropped, and not chained, since a traceback would show them.
    with suppress(Exception):
        # A Slack URL may end in /#room, which is no fragment.
        arguments = parse(url.replace("/#", "/%23"))
    if arguments:
        _check_parameters(arguments, service)
        if not service.is_chat:
            # A mail would otherwise be marked as HTML.
            arguments["format"] = NotifyFormat.TEXT
        with suppress(Exception):
            plugin = plugin_class(**arguments, asset=_ASSET)
            if _has_a_target(plugin):
                return plugin
    raise _unreadable(service)


def _has_a_target(plugin: Any) -> bool:
    """Say whether Apprise's object has somewhere to post to. Apprise itself accepts a LINE URL with no user."""
    # A service lists its destinations under one of these names. One with neither list posts to the URL itself.
    destination_lists = [getattr(plugin, name) for name in ("targets", "topics") if hasattr(plugin, name)]
    return all(destination_lists)


def _check_parameters(arguments: dict[str, Any], service: Service) -> None:
    """Refuse a URL that has a parameter which is not on the service's list. `arguments` is Apprise's reading of it."""
    # "qsd" is Apprise's query string dictionary: the parameters after the URL's `?`.
    names = set(arguments["qsd"])
    if service.takes_own_fields:
        # A webhook may be sent any header (`+name=`), query parameter (`-name=`) or JSON key (`:name=`).
        names = {name for name in names if not name.startswith(("+", "-", ":"))}
    if not names.issubset(service.parameters):
        allowed = joined(f"{name}=" for name in service.parameters)
        remedy = _("Use only {allowed}", allowed=allowed)
        if service.takes_own_fields:
            remedy = _("Use only {allowed}. Put a - before each of the webhook's own, as in ?-token=", allowed=allowed)
        raise BadInputError(_("this URL has a parameter that senjo does not allow"), remedy)


def _unreadable(service: Service) -> BadInputError:
    """Return the error for a URL of this service that can't be read."""
    remedy = _(
        "Give {example}. In a password, write / as %2F, ? as %3F, # as %23 and @ as %40", example=service.example
    )
    return BadInputError(_("this is not a whole {schemes} URL", schemes=service.schemes[0]), remedy)
