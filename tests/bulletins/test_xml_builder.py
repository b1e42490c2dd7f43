"""The builder of telegrams' elements."""

from lxml import etree

from senjo.bulletins.xml_builder import document, leaf, parent


def test_there_is_one_element_a_line_and_attributes_keep_their_order():
    xml = parent("A", leaf("B", "x", unit="mm", type="雨"), leaf("C", ""), parent("D"))
    assert xml == '<A>\n<B unit="mm" type="雨">x</B>\n<C/>\n<D>\n</D>\n</A>\n'


def test_markup_in_a_text_or_an_attribute_stays_text():
    awkward = """a" b='c' <d> & e"""
    root = etree.fromstring(document(parent("A", leaf("B", awkward, type=awkward), type=awkward)).encode())
    [child] = root
    assert dict(root.attrib) == dict(child.attrib) == {"type": awkward}
    assert child.text == awkward
