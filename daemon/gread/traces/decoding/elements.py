"""XML as a stream of elements. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple
from xml.parsers import expat

from gread import limits
from gread.errors import InputError
from gread.traces.decoding.text import Text

_ROOT = re.compile(
    r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?(?:\w+:)?([\w.-]+)[\s/>\[]"
)
_REFERENCE = re.compile(r"&(?!(amp|lt|gt|quot|apos);)[^\W\d][\w.-]{0,99};")
_MOST_DEPTH = 200


class Element(NamedTuple):
    line: int
    tag: str  # Without its namespace.
    attributes: dict[str, str]
    parent: str
    text: str = ""  # Its start, if it is long.


def root_of(start: str) -> str | None:
    """The outermost tag, if the text begins like XML."""
    return root[1] if (root := _ROOT.match(start)) else None


def elements(text: Text) -> Iterator[Element]:
    """Each element as it closes."""
    parser = expat.ParserCreate()
    opened = [Element(0, "", {}, "")]
    closed: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) > _MOST_DEPTH:
            raise InputError(f"{text.label} nests over {_MOST_DEPTH} elements deep; flatten it")
        tag = name.rpartition(":")[2]
        opened.append(Element(parser.CurrentLineNumber, tag, attributes, opened[-1].tag))

    def characters(more: str) -> None:
        if len(opened[-1].text) <= limits.NAME_CHARACTERS and (opened[-1].text or more.strip()):
            opened[-1] = opened[-1]._replace(text=opened[-1].text + more)

    def entity(*_: object) -> None:
        raise InputError(f"{text.label} uses XML entities, which are never expanded; remove them")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: closed.append(opened.pop())
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    pieces = chain([next(text.pieces).lstrip()], text.pieces)
    unparsed, position = 0, -1
    try:
        for piece in pieces:
            # After a DOCTYPE, expat drops an unknown entity from an attribute without a word.
            if "<!DOCTYPE" in text.start and _REFERENCE.search(piece):
                entity()
            parser.Parse(piece)
            unparsed = unparsed + len(piece) if position == parser.CurrentByteIndex else 0
            position = parser.CurrentByteIndex
            if unparsed > limits.LINE_CHARACTERS:
                raise InputError(
                    f"{text.label} has a tag of over {limits.LINE_CHARACTERS:,} characters; "
                    "shorten it"
                )
            yield from closed
            closed.clear()
        parser.Parse("", True)
    except (expat.ExpatError, ValueError) as error:
        raise InputError(f"{text.label} is not valid XML ({error}); export it again") from None
    yield from closed
