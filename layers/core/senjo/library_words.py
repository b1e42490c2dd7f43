"""Japanese for the errors of libraries, which give only finished English. Their sentences are recognised by shape."""

import re
from collections.abc import Sequence

from pydantic_core import ErrorDetails

from senjo.errors import BadInputError
from senjo.language import Translatable, _, verbatim

# Only the templates of these texts are used, so their values are left empty.
PYDANTIC_SENTENCES = (
    _("Value error, {fault}", fault=""),
    _("Field required"),
    _("Extra inputs are not permitted"),
    _("Invalid JSON: {fault}", fault=""),
    _("Input should be a valid integer, {detail}", detail=""),
    _("Input should be a valid integer"),
    _("Input should be a valid number, {detail}", detail=""),
    _("Input should be a valid number"),
    _("Input should be a finite number"),
    _("Input should be a valid boolean, {detail}", detail=""),
    _("Input should be a valid boolean"),
    _("Input should be a valid string"),
    _("Input should be a valid list"),
    _("Input should be a valid tuple"),
    _("Input should be a valid array"),
    _("Input should be a valid dictionary or instance of {model}", model=""),
    _("Input should be a valid dictionary"),
    _("Input should be an object"),
    _("Input should be greater than or equal to {limit}", limit=""),
    _("Input should be greater than {limit}", limit=""),
    _("Input should be less than or equal to {limit}", limit=""),
    _("Input should be less than {limit}", limit=""),
    _("Input should be {choices} or {last_choice}", choices="", last_choice=""),
    _("Input should have timezone info"),
    _("String should have at least 1 character"),
    _("String should have at most {limit} characters", limit=""),
    _("String should match pattern {pattern}", pattern=""),
    _("{collection} should have at least {least} after validation, not {given}", collection="", least="", given=""),
    _("unable to parse string as an integer"),
    _("unable to parse string as a number"),
    _("unable to interpret input"),
    _("got a number with a fractional part"),
    _("1 item"),
)


def recognised(english: str, sentences: Sequence[Translatable]) -> Translatable:
    """Make a library's English message translatable, by finding the first of `sentences` whose template fits it.

    For example, "Input should be less than 5" fits "Input should be less than {limit}", which the catalogue has. What
    fills a placeholder may itself be one of the sentences. A text that fits none stays as it is in every language.
    """
    for sentence in sentences:
        match = re.fullmatch(_pattern_of(sentence.template), english, re.DOTALL)
        if match:
            values = {name: recognised(value, sentences) for name, value in match.groupdict().items()}
            return sentence.with_values(values)
    return verbatim(english)


def _pattern_of(template: str) -> str:
    """Return a regular expression that matches a template, with any text in place of each placeholder.

    The placeholder `{limit}` becomes `(?P<limit>.+?)`, a group of that name.
    """
    # `re.escape` puts a backslash before each brace, so that is how a placeholder must be looked for.
    escaped_placeholder = r"\\{(\w+)\\}"
    return re.sub(escaped_placeholder, r"(?P<\1>.+?)", re.escape(template))


def validation_reason(fault: ErrorDetails) -> Translatable:
    """Say why pydantic refused a value.

    If one of senjo's own validators refused it, return that validator's message. Otherwise return pydantic's.
    """
    # pydantic keeps the exception that a validator raised under these keys.
    error = fault.get("ctx", {}).get("error")
    if isinstance(error, BadInputError):
        return error.message
    if isinstance(error, ValueError) and error.args and isinstance(error.args[0], Translatable):
        return error.args[0]
    return recognised(fault["msg"], PYDANTIC_SENTENCES)
