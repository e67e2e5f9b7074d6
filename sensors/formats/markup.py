"""XML from strangers: no entities, and no reliance on namespaces or on the order of elements."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from django.utils.translation import gettext as _

from dss.errors import InputError
from dss.files.text import decode


def text_of(content: bytes) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", content)
    encoding = declared[1].decode() if declared else ""
    return decode(content, None if encoding.lower().startswith("utf") else encoding or None)[0].strip()


def parse_xml(text: str) -> Element:
    try:
        return fromstring(re.sub(r"^<\?xml\s[^>]*\?>", "", text))
    except DefusedXmlException:
        raise InputError(_("XML that declares entities is refused.")) from None
    except ParseError as error:
        raise InputError(_("This is not well-formed XML: %(cause)s") % {"cause": error}) from None


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def children(parent: Element, name: str) -> list[Element]:
    return [child for child in parent if name_of(child) == name]


def texts(parent: Element, name: str) -> list[str]:
    return [text for child in children(parent, name) if (text := (child.text or "").strip())]


def first_text(parent: Element, name: str) -> str:
    return next(iter(texts(parent, name)), "")
