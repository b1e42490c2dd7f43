"""The envelope into which every kind of message is written, and the one place where a `Message` is made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from senjo.bulletins.cap import Alert, write_cap
from senjo.bulletins.edition import Edition, Remark
from senjo.bulletins.figure import Figure
from senjo.bulletins.in_force import InForce, in_force_lines
from senjo.bulletins.message import MESSAGES, Message, Topic
from senjo.bulletins.place import PageLink
from senjo.bulletins.public_json import PublicJson
from senjo.numbering import Stamp
from senjo.times import second_stamp

_HIGHEST_LEVEL = 5


@dataclass(frozen=True, kw_only=True)
class MessageFiles:
    """What a message leaves in the output bucket. Its e-mail is always one of the files."""

    name: str
    """The end of the files' names, such as `VPBS50_400000`."""
    xml: str | None = None
    cap: Alert | None = None
    """What it says in the Common Alerting Protocol (CAP), an international XML format for alerts."""


@dataclass(frozen=True, kw_only=True)
class Layout:
    """An envelope's content, as a form has arranged it for each kind of reader."""

    topic: Topic
    lane: str
    subject: str
    email: str
    sms: str
    notices: Sequence[str] = ()
    """Its footnotes, such as that it is a test, and the envelope's caveats."""
    link: str | None = None
    shared_json: PublicJson
    """The keys that every message on this form has."""


class Form(Protocol):
    """A way to lay messages out. There are three, in `senjo.bulletins.forms`."""

    def lay_out(self, envelope: "Envelope", edition: Edition) -> Layout:
        """Arrange an envelope's content into a subject, an e-mail, an SMS and the JSON keys that the form shares."""


@dataclass(frozen=True, kw_only=True)
class Envelope:
    """What one message says, and whom it concerns. Its places are plain codes, so they need not be JMA's areas."""

    form: Form
    kind: str
    stamp: Stamp
    level: int = 0
    level_left: int | None = None
    """The level that its news leaves in force, where that may be under `level`, as when a warning is lifted."""
    reaches_every_level: bool = False
    """It passes every subscriber's filter on levels, whatever level it states."""
    places: Sequence[str] = ()
    """The codes of the places whose subscribers get it."""

    title: str
    where: str = ""
    """The places that its subject names, such as 久留米市ほか2市町村."""
    lead: Sequence[str] = ()
    """A few lines that say what has changed, how bad it is and when. The e-mail and CAP start with them."""
    figures: Sequence[Figure] = ()
    """The deciding values, for the JSON. `lead`, `lines` and `sms_choices` put them into words."""
    in_force: Sequence[InForce] | None = ()
    """What else is in force in its places, the gravest first. None if that could not be read."""
    link: PageLink | None = None
    """Its place on the page. Without one, a bulletin links to its region, and a notice to the whole page."""
    headline: str = ""
    lines: Sequence[str] = ()
    """What the e-mail says after the headline."""
    caveats: Sequence[str] = ()
    """What its readers must know of how this one was judged. Each has a line of its own."""
    remarks: Sequence[Remark] = ()
    """The caveats that message after message repeats. The form adds that it is a test, or not JMA's."""
    sms_choices: Sequence[str] = ()
    """The middle of the SMS, from the fullest to the shortest. The first that fits is used."""
    sms_marks: Sequence[str] = ()
    """A word for each caveat that the SMS must carry too."""
    short_sms_marks: Sequence[str] = ()
    """What stands for `sms_marks`, if they have a shorter form, in an SMS that has no room for them."""

    json: Callable[..., PublicJson]
    """The kind's model with its own keys filled in, as `partial(Model, key=value)`. The form supplies the rest."""
    files: MessageFiles | None = None

    def seal(self, edition: Edition) -> Message:
        """Lay the envelope out in its form, and return the finished message, ready to be stored and sent."""
        layout = self.form.lay_out(self, edition)
        # `self.json` is a JSON model that so far has only this kind's own keys. Calling it adds the form's shared ones.
        public_json = self.json(**dict(layout.shared_json))
        json_key = f"{edition.folder}{MESSAGES}{second_stamp(self.stamp.issued_at)}_{public_json.id}.json"
        return Message(
            id=public_json.id,
            topic=layout.topic,
            lane=layout.lane,
            issued_at=self.stamp.issued_at,
            n=self.stamp.n,
            kind=self.kind,
            level=_HIGHEST_LEVEL if self.reaches_every_level else self.level,
            areas=tuple(self.places),
            subject=layout.subject,
            email=layout.email,
            sms=layout.sms,
            json_body=public_json.to_text(),
            files=self._written_files(layout, edition),
            json_key=None if layout.topic == "operators" else json_key,
        )

    def xml_key(self, edition: Edition) -> str | None:
        """Return the key of the message's XML telegram in the output bucket, or None if it has no telegram."""
        if self.files is None or self.files.xml is None:
            return None
        return f"{self._file_stem(self.files, edition)}.xml"

    def _file_stem(self, files: MessageFiles, edition: Edition) -> str:
        """Return the key of the message's files, less the extension: `bulletins/20260701030000_0_VPBS50_400000`."""
        return f"{edition.folder}bulletins/{second_stamp(self.stamp.issued_at)}_{self.stamp.n}_{files.name}"

    def _written_files(self, layout: Layout, edition: Edition) -> dict[str, str]:
        """Return the text of each of the message's files, by key: any telegram, any CAP, and the e-mail."""
        if self.files is None:
            return {}
        stem = self._file_stem(self.files, edition)
        written = {}
        if self.files.xml is not None:
            written[f"{stem}.xml"] = self.files.xml
        if self.files.cap is not None:
            written[f"{stem}.cap.xml"] = write_cap(
                self.files.cap,
                message_id=layout.shared_json.id,
                lane=layout.lane,
                issued_at=self.stamp.issued_at,
                title=self.title,
                headline=self.headline,
                details=[*self.lead, *in_force_lines(self.in_force)],
                notices=layout.notices,
                link=layout.link,
                edition=edition,
            )
        written[f"{stem}.txt"] = layout.email
        return written
