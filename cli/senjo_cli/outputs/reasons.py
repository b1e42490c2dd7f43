"""The words in which cycle reports give an outcome and its rule. They are stored in English, and translated here."""

import re

from senjo.language import Translatable, _, verbatim

_OUTCOMES = (
    _("raised"),
    _("lowered"),
    _("lifted"),
    _("released"),
    _("continued"),
    _("held"),
    _("named"),
    _("quiet"),
    _("too_old"),
    _("withdrawn"),
)
FIXED_RULES = (
    _("② an area that is not quiet gives a bulletin"),
    _("① a named area stays quiet"),
    _("④ an occurrence is already known"),
    _("an occurrence bulletin lists the areas that have one now"),
    _("an area named in an occurrence bulletin stays quiet"),
    _("an operator retracted this naming"),
    _("a municipality is named once an hour, and again when its stated amount rises"),
    _("an operator lifted this warning"),
    _("raising is immediate"),
    _("its criterion is still met"),
    _("missing input never lowers"),
    _("these readings were counted before the level ended"),
    _("the level above has been released, and this one is still held"),
    _("every rule that was met has released"),
    _("its rule is still met"),
    _("its rule or its site has been replaced or removed, so only a withdrawal ends it"),
    _("its release is manual, so only a withdrawal ends it"),
    _("an older cycle never lowers a level"),
    _("missing data never lowers a level"),
    _("stale data never lowers a level"),
    _("its release condition is not met"),
    _("missing data leaves its release condition unknown"),
)


def outcome_text(outcome: str) -> Translatable:
    """Make a report's English `outcome`, such as `raised`, translatable. An unknown word stays in English."""
    return next((text for text in _OUTCOMES if text == outcome), verbatim(outcome))


def rule_text(rule: str) -> Translatable:
    """Make a report's English `rule` or `reason` translatable, by finding the known sentence that equals it.

    A sentence that is not known, such as one from an older version of senjo, stays in English.
    """
    # Some sentences quote a setting in minutes. They are rebuilt with this sentence's number, so that one can match.
    number = re.search("[0-9]+", rule)
    minutes = number[0] if number else ""
    rules_with_minutes = (
        _("a cycle over {minutes} minutes old alerts nobody", minutes=minutes),
        _("known to be unmet for {minutes} minutes", minutes=minutes),
        _("lowering waits until it is known to be unmet for {minutes} minutes", minutes=minutes),
        _("it falls once it is known to be unmet for {minutes} minutes", minutes=minutes),
    )
    return next((text for text in (*FIXED_RULES, *rules_with_minutes) if text == rule), verbatim(rule))
