"""What a report is made of, and that as one HTML file that needs no other."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from typing import NamedTuple, Union


class Heading(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    text: str
    is_warning: bool = False


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Picture(NamedTuple):
    png: bytes
    caption: str


Block = Union[Heading, Paragraph, Table, Picture]
WARNING_COLOUR = "#9a4b00"
_STYLE = f"""
body {{ font: 15px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }}
h2 {{ border-bottom: 2px solid #0072b2; margin-top: 2em }}
table {{ border-collapse: collapse; font-size: 13px; margin: 1em 0 }}
td, th {{ border-bottom: 1px solid #ccc; padding: 2px 8px; text-align: left; vertical-align: top }}
td:last-child, p {{ overflow-wrap: anywhere }}
figure {{ margin: 1em 0 }} img {{ max-width: 100% }} figcaption {{ color: #555 }}
.warning {{ color: {WARNING_COLOUR}; border-left: 4px solid; padding-left: 8px }}
"""


def _element(index: int, block: Block) -> str:
    if isinstance(block, Heading):
        return f'<h{block.level} id="s{index}">{escape(block.text)}</h{block.level}>'
    if isinstance(block, Paragraph):
        return ('<p class="warning">' if block.is_warning else "<p>") + f"{escape(block.text)}</p>"
    if isinstance(block, Picture):
        data, caption = b64encode(block.png).decode(), escape(block.caption)
        image = f'<img alt="{caption}" src="data:image/png;base64,{data}">'
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    lines = ["".join(f"<th>{escape(text)}</th>" for text in block.headings)]
    lines += ("".join(f"<td>{escape(text)}</td>" for text in row) for row in block.rows)
    return "<table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def as_html(title: str, language: str, blocks: Sequence[Block]) -> str:
    links = (
        f'<a href="#s{index}">{escape(block.text)}</a>'
        for index, block in enumerate(blocks)
        if isinstance(block, Heading) and block.level == 2
    )
    return "\n".join(
        [
            f'<!DOCTYPE html>\n<html lang="{language}"><head><meta charset="utf-8">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(title)}</h1><nav>{' · '.join(links)}</nav>",
            *(_element(index, block) for index, block in enumerate(blocks)),
            "</body></html>\n",
        ]
    )
