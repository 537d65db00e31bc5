"""Building XML from values that are not text yet."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def element(tag: str, parent: Element | None = None, /, **attributes: object) -> Element:
    """An underscore in an attribute's name stands for a hyphen. None is left out."""
    given = {name: value for name, value in attributes.items() if value is not None}
    made = Element(tag, {name.replace("_", "-"): str(value) for name, value in given.items()})
    if parent is not None:
        parent.append(made)
    return made


def document(root: Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"
