"""NRML as a small tree that remembers line numbers. Entities are refused, so none can expand."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...engine.messages import tr
from ...engine.problems import InputError
from ..parameters import Number, plain
from ..text_files import line_of, read_bytes


@dataclass
class Node:
    tag: str
    where: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Node] = field(default_factory=list)
    text: str = ""

    def refuse(self, what: str) -> InputError:
        message = tr("{what} cannot be imported. Replace it in the job with what can.", what=what)
        return InputError(message, self.where)

    def only(self, *tags: str) -> Node:
        """Itself, once it is known to hold nothing else."""
        for child in self.children:
            if child.tag not in tags:
                raise child.refuse(f"<{child.tag}>")
        return self

    def with_only(self, *attributes: str) -> Node:
        """Itself, once it is known to have no other attribute."""
        for key, value in self.attributes.items():
            if key not in attributes and not key.startswith("xmlns"):
                raise self.refuse(f'{key}="{value}"')
        return self

    def child(self, *tags: str) -> Node:
        """Its one child that has any of the tags."""
        found = [child for child in self.children if child.tag in tags]
        if len(found) != 1:
            message = tr(
                "<{parent}> needs exactly one <{tag}>.", parent=self.tag, tag="|".join(tags)
            )
            raise InputError(message, self.where)
        return found[0]

    def find(self, tag: str) -> list[Node]:
        """At any depth."""
        return [n for c in self.children for n in ([c] if c.tag == tag else c.find(tag))]

    def one(self, tag: str) -> Node:
        found = self.find(tag)
        if len(found) != 1:
            message = tr("<{parent}> needs exactly one <{tag}>.", parent=self.tag, tag=tag)
            raise InputError(message, self.where)
        return found[0]

    def numbers(self, attribute: str = "") -> list[float]:
        text = self.attributes.get(attribute, "") if attribute else self.text
        try:
            return [Number()(part) for part in text.split() or [""]]
        except ValueError as error:
            raise InputError(f"<{self.tag}> {attribute}: {error}", self.where) from None

    def number(self, attribute: str = "") -> float:
        first, *more = self.numbers(attribute)
        if more:
            raise InputError(tr("<{tag}> takes one number.", tag=self.tag), self.where)
        return first


def plain_name(text: str) -> str:
    """Without the signs that separate names in our settings."""
    return " ".join(re.sub(r"[,;:()@=]", " ", plain(text)).split()) or "_"


def read_xml(path: Path) -> Node:
    parser = expat.ParserCreate()
    open_nodes = [Node("", str(path))]

    def start(tag: str, attributes: dict[str, str]) -> None:
        where = line_of(path, parser.CurrentLineNumber)
        node = Node(tag.rpartition(":")[2], where, attributes)
        open_nodes[-1].children.append(node)
        open_nodes.append(node)
        if len(open_nodes) > 50:
            raise InputError(tr("The elements nest too deeply to be NRML."), where)

    def characters(text: str) -> None:
        open_nodes[-1].text += text

    def doctype(*_: Any) -> None:
        raise InputError(tr("NRML has no <!DOCTYPE>. Remove it."), str(path))

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_nodes.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(read_bytes(path), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        message = tr("The XML cannot be read: {error}. Mend it, saved as UTF-8.", error=error)
        raise InputError(message, str(path)) from None
    return open_nodes[0].children[0]
