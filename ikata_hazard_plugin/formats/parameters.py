"""Parameters, declared once. Forms, Processing, flags, validation and docs all read these.

A value is stored and passed as text, just as it was typed, and `parse` gives it meaning.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Callable, NamedTuple

from ..engine.messages import tr
from ..engine.problems import Problem, warning

Parser = Callable[[str], Any]  # raises ValueError, saying what is wrong and what is wanted
WEIGHT_TOLERANCE = 1.5e-3  # of their sum; lets 0.333 stand for a third
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, (list, tuple)):
        return ", ".join(map(as_text, value))
    return str(value).strip()


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Full-width characters and typographic signs as ASCII."""
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", text)  # or 10³ would become 103
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("、", ",").strip()


@lru_cache(maxsize=4096)
def keyword(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", plain(text).lower())


def with_decimal_point(text: str) -> str:
    """In place of a comma that cannot separate thousands."""
    is_decimal = re.fullmatch(r"[-+]?(\d+,\d{1,2}|0,\d+)", plain(text))
    return plain(text).replace(",", ".") if is_decimal else text


@dataclass(frozen=True)
class Number:
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False  # the low end itself is not allowed
    whole: bool = False

    def __call__(self, text: str) -> float:
        text = plain(text)
        if not _NUMBER.fullmatch(text):
            if "(" in text:
                raise ValueError(
                    tr("'{text}' has weighted alternatives. Give a single number.", text=text)
                )
            raise ValueError(
                tr(
                    "'{text}' is not a number. Write it like 1500 or 2.5, with no unit.",
                    text=text,
                )
            )
        value = float(text)
        inside = self.low < value if self.above_low else self.low <= value
        if not inside or value > self.high or math.isinf(value):
            raise ValueError(tr("{text} is out of range. Give {range}.", text=text, range=self))
        if self.whole and value % 1:
            raise ValueError(tr("{text} is not a whole number.", text=text))
        return int(value) if self.whole else value

    def __str__(self) -> str:
        low, high = f"{self.low:g}", f"{self.high:g}"
        if self.above_low:
            return tr("more than {low} and at most {high}", low=low, high=high)
        return tr("{low} to {high}", low=low, high=high)


@dataclass(frozen=True)
class Choice:
    labels: Mapping[str, str]  # by stored name
    synonyms: Mapping[str, str] = field(default_factory=dict)
    prefixes: tuple[str, ...] = ()  # of names that are looked up later, elsewhere

    def __call__(self, text: str) -> str:
        if plain(text).startswith(self.prefixes):
            return plain(text)
        if keyword(text) not in self._names:
            raise ValueError(tr("'{text}' is unknown. Use one of: {names}.", text=text, names=self))
        return self._names[keyword(text)]

    @cached_property
    def _names(self) -> dict[str, str]:
        return {**self.synonyms, **{keyword(name): name for name in self.labels}}

    def __str__(self) -> str:
        return ", ".join([*self.labels, *(f"{prefix}NAME" for prefix in self.prefixes)])


def yes_or_no(text: str) -> bool:
    answers = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
    if keyword(text) not in answers:
        raise ValueError(tr("'{text}' is neither yes nor no.", text=text))
    return answers[keyword(text)]


def probability(text: str) -> float:
    value = Number()(plain(text).removesuffix("%")) / (100 if plain(text).endswith("%") else 1)
    if not 0 < value < 1:
        raise ValueError(tr("{text} is no probability. Write 0.1 or 10%.", text=text))
    return round(value, 15)


def or_none(several: Parser) -> Parser:
    return lambda text: () if keyword(text) == "none" else several(text)


def _refuse_thousands(text: str) -> None:
    """In a list. `100,200` is two numbers, but `1,000` and the end of `475, 2,475` may be one."""
    words = re.split(r",?\s+", plain(text))
    for word in filter(_THOUSANDS.fullmatch, words):
        if len(words) > 1 or ",0" in word:
            message = tr(
                "'{text}' may be one number or several. Use no separator for thousands, and a "
                "space after each comma."
            )
            raise ValueError(message.format(text=word))


@dataclass(frozen=True)
class Several:
    """Separated by commas. Repeats count once."""

    item: Parser

    def __call__(self, text: str) -> tuple[Any, ...]:
        _refuse_thousands(text)
        parts = [part.strip() for part in plain(text).split(",") if part.strip()]
        if not parts:
            raise ValueError(tr("Give at least one value."))
        return tuple(dict.fromkeys(map(self.item, parts)))


def split_weights(text: str) -> list[tuple[str, str]]:
    """Each value and its weight as typed, the weight blank where there is none."""
    parts = [part.strip() for part in plain(text).split(",") if part.strip()]
    matches = [re.fullmatch(r"(.*?)\s*\(([^()]*)\)", part) for part in parts]
    return [(m[1], m[2].strip()) if m else (part, "") for m, part in zip(matches, parts)]


def _weight(value: str, weight: str) -> float:
    try:
        return Number(0, 1)(weight or "1")
    except ValueError:
        message = tr("In '{text}' the brackets hold a weight. Give 0 to 1 there, or drop them.")
        raise ValueError(message.format(text=f"{value} ({weight})".strip())) from None


def shares_of(parts: Sequence[tuple[str, str]]) -> list[float]:
    """Of values with their weights as typed, scaled to add up to 1. Raises ValueError."""
    for value, weight in parts:
        if not weight and len(parts) > 1:
            raise ValueError(
                tr("'{text}' has no weight. Write like: A (0.3), B (0.7).", text=value)
            )
    weights = [_weight(*part) for part in parts]
    total = sum(weights)
    if abs(total - 1) > WEIGHT_TOLERANCE:
        raise ValueError(tr("The weights add up to {total:g}. Make that 1.", total=total))
    return [weight / total for weight in weights]


@dataclass(frozen=True)
class Weighted:
    """As the papers print it: `15 (0.3), 18 (0.7)`. A lone value needs no weight."""

    item: Parser

    def __call__(self, text: str) -> tuple[tuple[Any, float], ...]:
        parts = split_weights(text)
        shares, items = shares_of(parts), [self.item(value) for value, _ in parts]
        return tuple((item, share) for item, share in zip(items, shares) if share)


@dataclass(frozen=True)
class Named:
    """`first: value; second: value`."""

    item: Parser
    example: str
    key: Parser = str

    def __call__(self, text: str) -> dict[Any, Any]:
        values = {}
        for part in filter(str.strip, plain(text).split(";")):
            name, colon, value = map(str.strip, part.partition(":"))
            if not (name and colon and value):
                message = tr("'{text}' is unclear. Write like: {example}.")
                raise ValueError(message.format(text=part.strip(), example=self.example))
            if self.key(name) in values:
                raise ValueError(tr("'{name}' is there twice. Keep one.", name=name))
            values[self.key(name)] = self.item(value)
        return values


@dataclass(frozen=True)
class Numbers:
    """A row of numbers, in which order and repeats count."""

    item: Parser
    count: int = 0  # 0: any

    def __call__(self, text: str) -> tuple[float, ...]:
        if not self.count:  # which would show it
            _refuse_thousands(text)
        values = tuple(map(self.item, re.findall(r"[^\s,]+", plain(text))))
        if not values or len(values) != (self.count or len(values)):
            raise ValueError(tr("Give {count} numbers, with commas.", count=self.count or "1+"))
        return values


def pairs(text: str) -> dict[str, str]:
    found = [re.fullmatch(r"\s*([^=]+?)\s*=\s*(.*?)\s*", part) for part in text.split(",")]
    if not all(found):
        raise ValueError(tr("Write pairs like: first=2, second=15."))
    return {plain(pair[1]): pair[2] for pair in found if pair}


@dataclass(frozen=True)
class File:
    """A path, or whatever else `inline` understands. Several paths are separated by `;`."""

    role: str = "input"  # or input_folder, output_file, output_folder
    inline: Callable[[str], Any] | None = None  # gives None for what looks like a path
    several: bool = False  # the command line takes them as separate arguments too

    def __call__(self, text: str) -> Any:
        value = self.inline(text) if self.inline else None
        return text if value is None else value


class Option(NamedTuple):
    """A model that can be given a weight. One without a name stands for a fixed probability."""

    name: str
    title: str
    about: str = ""  # what it predicts, and how far it has been checked


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    parse: Parser
    help: str
    default: str = ""
    unit: str = ""
    required: bool = False
    suggested: str = ""  # fills a new form where there is no safe default
    offers: tuple[str, ...] = ()  # common values, for a list that still takes any
    options: tuple[Option, ...] = ()
    assumed: bool = False  # the default is a guess, so using it earns a warning
    advanced: bool = False
    applies_if: tuple[str, tuple[str, ...]] | None = None  # another parameter has one of these

    @property
    def caption(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def parse_all(
    parameters: Iterable[Parameter], texts: Mapping[str, Any]
) -> tuple[dict[str, Any], list[Problem]]:
    """Every value, None where blank or bad, and every problem."""
    values: dict[str, Any] = {}
    problems = []
    for parameter in parameters:
        name, text = parameter.name, as_text(texts.get(parameter.name))
        if not text and parameter.assumed:
            message = tr("{name} is blank; {value} is assumed.", name=name, value=parameter.default)
            problems.append(Problem(message, fatal=False))
        text = text or parameter.default
        values[name] = None
        if text:
            try:
                values[name] = parameter.parse(text)
            except ValueError as error:
                problems.append(Problem(f"{name}: {error}"))
            if isinstance(values[name], tuple) and re.fullmatch(r"[1-9],\d{3}", plain(text)):
                message = tr("{name}: '{text}' is read as two numbers. For one, drop the comma.")
                problems.append(Problem(message.format(name=name, text=text), fatal=False))
        elif parameter.required:
            message = tr("{name} is missing. Fill it in: {help}", name=name, help=parameter.help)
            problems.append(Problem(message))
    return values, problems


def idle_fields(
    fields: Iterable[Parameter], v: Mapping[str, Any], blank: Collection[str]
) -> Iterator[Problem]:
    """Those that are filled in, while the one that would bring them into use was never set."""
    for each in fields:
        if each.applies_if and each.name in v and each.name not in blank:
            other, values = each.applies_if
            if other in blank and v[other] not in values:
                message = tr("{name} is not used. Set {other} to {value} to use it.")
                wanted = tr(" or ").join(values)
                yield warning(message.format(name=each.name, other=other, value=wanted))
