"""Faults from any line layer: which column fills which field, and what fills the gaps."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..engine.geometry.fault_plane import mean_strike
from ..engine.messages import tr
from ..engine.problems import InputError, Problem, warning
from . import shapes, triples
from .fault_tables import join_attributes
from .fields import FAULT_FIELDS
from .gis import Feature
from .logic_tree import Tree
from .parameters import as_text, keyword, with_decimal_point
from .source_records import located, names_of
from .tables import column_key
from .units import check_unit, other_unit, unit_in
from .versions import Versions, is_included

# Other names for a field, in order of preference. Most are those of the GEM fault database.
_SYNONYMS = {
    "name": ("name_en", "name_ja", "fault_name", "fz_name", "断層名", "名称"),
    "dip": ("average_dip", "dip_deg", "傾斜角", "傾斜"),
    "dip_direction": ("dip_dir", "傾斜方向"),
    "rake": ("average_rake", "rake_deg", "すべり角", "slip_type"),
    "top_km": ("upper_seis_depth", "上端深さ"),
    "bottom_km": ("lower_seis_depth", "下端深さ"),
    "slip_rate_mm_yr": ("net_slip_rate",),
    "recurrence_years": ("interval_yr", "平均活動間隔"),
    "magnitude_type": ("mag_type",),
    "magnitude": ("mag", "mw", "マグニチュード"),
}
_SCALES = {"mw": "Mw", "mj": "Mj", "mjma": "Mj", "m_jma": "Mj"}  # that a heading implies
_SHAPEFILE_NAME_LENGTH = 10
_FIELD_NAMES = [parameter.name for parameter in FAULT_FIELDS]
HEADINGS = frozenset(_FIELD_NAMES).union(*_SYNONYMS.values())


@dataclass(frozen=True)
class ImportRules:
    columns: Mapping[str, str] = field(default_factory=dict)  # by field; "" uses no column
    defaults: Mapping[str, str] = field(default_factory=dict)
    unusable: str = "auto"  # keep, exclude, or auto: exclude for the GEM database only
    geometry_only: bool = False  # nothing is assumed or switched off, as no rate is needed
    attributes: str = ""  # a table with further columns


def guess_columns(columns: Sequence[str]) -> dict[str, list[str]]:
    """For each field, the columns to try in turn."""
    by_key = {column_key(column): column for column in columns}
    guesses, taken = {}, set[str]()
    for name in _FIELD_NAMES:
        keys = [
            spelling
            for key in (name, *_SYNONYMS.get(name, ()))
            for spelling in (key, key[:_SHAPEFILE_NAME_LENGTH])
        ]
        # Of the names that a shapefile cuts to the same, it numbers all but the first.
        guesses[name] = [by_key[k] for k in dict.fromkeys(keys) if k in by_key and k not in taken]
        taken.update(keys)
    return guesses


def is_gem_database(columns: Sequence[str]) -> bool:
    return {"net_slip_r", "slip_type"} <= {keyword(c)[:_SHAPEFILE_NAME_LENGTH] for c in columns}


def _side_as_azimuth(side: str, feature: Feature) -> str:
    """Drawing order counts only here: a study keeps the compass direction."""
    try:
        strike = mean_strike(shapes.trace_of(feature.geometry))
    except ValueError:
        return ""  # reported with the feature's other problems
    return f"{(strike + (90 if side == 'right' else 270)) % 360:.0f}"


def import_faults(
    features: Sequence[Feature], rules: ImportRules, where: str
) -> tuple[list[Feature], list[Problem]]:
    """Every feature becomes a fault. The notes say what was assumed, unused or switched off."""
    if not any("LineString" in (f.geometry or {}).get("type", "") for f in features):
        raise InputError(tr("The layer has no lines. Faults need a line layer."), where)
    headings, joined = (
        join_attributes(features, Path(rules.attributes)) if rules.attributes else ([], [])
    )
    columns = list(dict.fromkeys(key for feature in features for key in feature.values))
    _check_rules(rules, columns, where)
    of_table = set(map(column_key, headings))
    sources = {
        name: sorted(guesses, key=lambda column: column_key(column) not in of_table)
        for name, guesses in guess_columns(columns).items()
    }
    sources |= {name: [column] if column else [] for name, column in rules.columns.items()}
    joined += _check_units(sources, headings, where)
    assumed = [p for p in FAULT_FIELDS if p.assumed and not rules.geometry_only]
    defaults = {parameter.name: parameter.default for parameter in assumed} | dict(rules.defaults)

    faults, filled = [], Counter[str]()
    used = {column for candidates in sources.values() for column in candidates}
    rows = [{c: with_decimal_point(as_text(f.values.get(c))) for c in used} for f in features]
    notes = triples.unpack(rows)
    slip_type = next((c for c in columns if column_key(c) == "slip_type"), "")
    for number, (feature, row) in enumerate(zip(features, rows), 1):
        values = {}
        for name in _FIELD_NAMES:
            text = next(filter(None, map(row.get, sources[name])), "")
            if name == "slip_rate_mm_yr" and re.fullmatch(r"0*\.?0*", text):
                text = ""  # databases write 0 for unknown
            if not text and defaults.get(name):
                text = defaults[name]
                filled[name] += 1
            values[name] = text
        notes.append(_settle_scale(values, next(filter(row.get, sources["magnitude"]), "")))
        if keyword(values["dip_direction"]) in ("left", "right"):
            values["dip_direction"] = _side_as_azimuth(keyword(values["dip_direction"]), feature)
        if "subduction" in keyword(as_text(feature.values.get(slip_type))):
            values["tectonic_type"] = values["tectonic_type"] or "interface"
        faults.append(Feature(feature.geometry, values, number))

    notes = list(filter(None, dict.fromkeys(notes))) + [
        tr(
            "{name} is missing for {count} faults; {value} is used.",
            name=n,
            count=c,
            value=defaults[n],
        )
        for n, c in filled.items()
    ]
    renamed = [f"{n} = {' / '.join(c)}" for n, c in sources.items() if c and c != [n]]
    if renamed:
        notes.insert(0, tr("Fields taken from other columns: {pairs}.", pairs=", ".join(renamed)))
    unused = [
        c for c in columns if c not in used and any(as_text(f.values.get(c)) for f in features)
    ]
    if unused:
        notes.append(tr("Columns not used: {names}.", names=", ".join(unused)))
    problems = joined + [warning(note, where) for note in notes]
    excludes_unasked = is_gem_database(columns) and not rules.geometry_only
    if rules.unusable == "exclude" or (rules.unusable == "auto" and excludes_unasked):
        problems += _exclude_unusable(faults)
    return faults, problems


def _check_rules(rules: ImportRules, columns: list[str], where: str) -> None:
    problems = [
        Problem(
            tr("'{name}' is no fault field. Use: {names}.", name=n, names=", ".join(_FIELD_NAMES))
        )
        for n in (*rules.columns, *rules.defaults)
        if n not in _FIELD_NAMES
    ]
    problems += [
        Problem(
            tr("There is no column '{name}'. Use: {names}.", name=c, names=", ".join(columns)),
            where,
        )
        for c in rules.columns.values()
        if c and c not in columns
    ]
    if problems:
        raise InputError(problems)


def _check_units(
    sources: Mapping[str, list[str]], joined: Sequence[str], where: str
) -> list[Problem]:
    notes = []
    for name, columns in sources.items():
        twins = [each for each in joined if column_key(each) in map(column_key, columns)]
        for column in dict.fromkeys(columns + twins):
            notes += check_unit(column, name, where, name.endswith(("_km", "_years", "_mm_yr")))
            is_mw = name == "magnitude" and not sources["magnitude_type"]
            if is_mw and unit_in(column) not in ("", "mw"):
                raise InputError(other_unit(column, "mw", name), where)
    return notes


def _settle_scale(values: dict[str, str], column: str) -> str:
    """By the column that gave the magnitude. Returns a note, or a blank."""
    scale, given = _SCALES.get(column_key(column)), values["magnitude_type"]
    if scale and scale != _SCALES.get(keyword(given or "Mw")):
        values["magnitude_type"] = scale
        return tr("Magnitudes from {column} are taken as {scale}.", column=column, scale=scale)
    if column_key(column) == "マグニチュード" and not (given or unit_in(column)):
        return tr("{column} is taken as Mw. If it is Mj, set magnitude_type.", column=column)
    return ""


def _exclude_unusable(faults: list[Feature]) -> list[Problem]:
    notes = []
    for fault, name in zip(faults, names_of("faults", faults)):
        reasons = [p for p in Versions(Tree([]), []).read("faults", fault, name)[1] if p.fatal]
        if reasons and is_included(fault):
            reason = " ".join(problem.message for problem in reasons)
            fault.values["include"] = "no"
            fault.values["note"] = f"{fault.values['note']} {reason}".strip()
            note = replace(reasons[0], message=tr("Left out. {reason}", reason=reason), fatal=False)
            notes += located([note], "faults", fault, name)
    return notes
