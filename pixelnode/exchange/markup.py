"""Builds the XML that the exports write. ElementTree keeps names as text."""

from collections.abc import Iterable, Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_MARK = "children-go-here"


def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def add_each(parent: Element, **texts: object) -> None:
    """A child for each keyword, with the value as its text."""
    for tag, text in texts.items():
        add(parent, tag, text)


def document(root: Element, doctype: bool = False) -> str:
    ElementTree.indent(root, " ")
    head = '<?xml version="1.0" encoding="UTF-8"?>\n' + f"<!DOCTYPE {root.tag}>\n" * doctype
    return f"{head}{ElementTree.tostring(root, 'unicode')}\n"


def element(tag: str, **attributes: object) -> Element:
    return Element(tag, {key: str(value) for key, value in attributes.items()})


def stream(
    root: Element, parent: Element, children: Iterable[Element], doctype: bool = False
) -> Iterator[bytes]:
    """A document in UTF-8, with `children` added to `parent`. Only one of them is in memory at a time."""
    parent.append(Element(_MARK))
    head, _, tail = document(root, doctype).partition(f"<{_MARK} />")
    head, _, margin = head.rpartition("\n")
    yield head.encode()
    for child in children:
        ElementTree.indent(child, " ", len(margin))
        yield f"\n{margin}{ElementTree.tostring(child, 'unicode')}".encode()
    yield tail.encode()
