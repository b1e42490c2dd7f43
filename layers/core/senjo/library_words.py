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
    """Make a library's text translatable by the first of the sentences whose template fits it.

    What fills a placeholder is recognised in its turn. A text that fits none stays as it is in every language.
    """
    for sentence in sentences:
        # Each `{name}` in the template becomes a group of that name.
        pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>.+?)", re.escape(sentence.template))
        if match := re.fullmatch(pattern, english, re.DOTALL):
            values = {name: recognised(value, sentences) for name, value in match.groupdict().items()}
            return sentence.with_values(values)
    return verbatim(english)


def validation_reason(fault: ErrorDetails) -> Translatable:
    """Say why pydantic refused a value: in the words of senjo's own validator if that was the one, or else in its."""
    error = fault.get("ctx", {}).get("error")
    if isinstance(error, BadInputError):
        return error.message
    if isinstance(error, ValueError) and error.args and isinstance(error.args[0], Translatable):
        return error.args[0]
    return recognised(fault["msg"], PYDANTIC_SENTENCES)
