"""Builds XML as JMA's real telegrams have it: one element a line, with no indentation.

Texts and attributes are escaped. ElementTree can't give JMA's bytes, since it writes an empty element as `<a />`.
"""

from collections.abc import Mapping
from html import escape
from typing import NewType

Xml = NewType("Xml", str)
"""An element that has been written out. The type keeps plain text from being taken for one."""


def leaf(tag: str, text: str, **attributes: str) -> Xml:
    """Write an element that holds a text: `leaf("Code", "10", type="a")` is `<Code type="a">10</Code>`."""
    if not text:
        return Xml(f"<{tag}{_attribute_text(attributes)}/>\n")
    return Xml(f"<{tag}{_attribute_text(attributes)}>{escape(text, quote=False)}</{tag}>\n")


def parent(tag: str, *children: Xml, **attributes: str) -> Xml:
    """Write an element that holds other elements."""
    return Xml(f"<{tag}{_attribute_text(attributes)}>\n{''.join(children)}</{tag}>\n")


def document(root: Xml) -> str:
    """Return the text of a whole XML file: the declaration, and then its outermost element."""
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}'


def _attribute_text(attributes: Mapping[str, str]) -> str:
    """Write attributes as they follow a tag's name, each with a space before it."""
    if not attributes:
        return ""
    return "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
