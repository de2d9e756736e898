"""Writes docs/reference.md from the declarations that the forms and the command line use."""

from collections.abc import Iterable
from pathlib import Path

from ikata_hazard_plugin.analyses.computations import COMPUTATIONS
from ikata_hazard_plugin.analyses.registry import ANALYSES
from ikata_hazard_plugin.engine.ground_motion import MODELS
from ikata_hazard_plugin.engine.sources.scaling import SCALING_LAWS
from ikata_hazard_plugin.formats.fields import FIELDS
from ikata_hazard_plugin.formats.parameters import Choice, Number, Parameter, yes_or_no

PAGE = Path(__file__).resolve().parents[1] / "docs/reference.md"


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [f"| {header} |", "|---" * (header.count("|") + 1) + "|"]
    return "\n".join(lines + [f"| {' | '.join(row)} |" for row in rows])


def parameters(declared: Iterable[Parameter]) -> str:
    def row(parameter: Parameter) -> list[str]:
        kind, meaning = parameter.parse, parameter.help
        if isinstance(kind, Number):
            meaning += f" Range: {kind}."
        elif isinstance(kind, Choice) and not set(kind.labels) >= set(SCALING_LAWS):
            meaning += f" One of: {kind}."
        elif kind is yes_or_no:
            meaning += " yes or no."
        default = "required" if parameter.required else parameter.default
        default += " (with a warning)" * parameter.assumed
        return [f"`{parameter.name}`", parameter.caption, default, meaning.replace("|", r"\|")]

    return table("Name | In forms | Default | Meaning", map(row, declared))


def page() -> str:
    parts = ["# Reference", "Written by `make docs` from the declarations in the code."]
    for layer, fields in FIELDS.items():
        parts += [f"## Fields of `{layer}`", parameters(fields)]
    sections = {computation.name: computation.section for computation in COMPUTATIONS}
    for analysis in ANALYSES:
        parts += [f"## `{analysis.name}`", analysis.help]
        if section := sections.get(analysis.name):
            name = f"`{section.prefix}NAME`" if section.prefix else "`NAME`"
            own = [p for p in section.parameters if section.prefix_of(p.name) == section.prefix]
            text = f"A study stores these as {name}."
            text += " It shares its other model settings with `run`." * bool(section.shared)
            text += " And those of `tsunami`." * bool(section.borrowed)
            parts += [text, parameters(own)]
        elif analysis.name == "check":
            parts.append("Its options are those of `run`.")
        else:
            parts.append(parameters(analysis.parameters))
    for parameter in sections["displacement"].models:
        if rows := [[f"`{o.name}`", o.about] for o in parameter.options if o.about]:
            parts += [f"## Models for `{parameter.name}`", table("Name | Description", rows)]
    models = (
        [
            f"`{name}`",
            model.citation,
            model.measures_text,
            model.component,
            "Mw {:g}-{:g}, {:g} km".format(*model.mw_range, model.max_distance_km),
            model.standing,
        ]
        for name, model in MODELS.items()
    )
    header = "Name | Source | Measures | Component | Range (recalled) | Standing"
    parts += ["## Ground-motion models", table(header, models)]
    laws = (
        [f"`{k}`", law.citation, law.size, law.magnitude_type] for k, law in SCALING_LAWS.items()
    )
    parts += ["## Scaling laws", table("Name | Source | Size | Scale", laws)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
