"""Keeps what this version writes and offers, for later ones to be held to: write.py NAME."""

import inspect
import json
import sys
import tempfile
from dataclasses import fields
from pathlib import Path

from ikata_hazard_plugin import api
from ikata_hazard_plugin.analyses.registry import ANALYSES
from ikata_hazard_plugin.engine.ground_motion import MODELS
from ikata_hazard_plugin.formats.fields import FIELDS
from ikata_hazard_plugin.formats.inputs import EXAMPLES
from ikata_hazard_plugin.formats.parameters import Choice


def _parameter(prefix, parameter):
    yield f"{prefix} {parameter.name}"
    if isinstance(parameter.parse, Choice):
        yield from (f"{prefix} {parameter.name} = {name}" for name in parameter.parse.labels)


def interface():
    """One line for each promise. Flags and Processing's names follow from the parameters'."""
    for analysis in ANALYSES:
        required = (p.name for p in analysis.options if p.required)
        yield " ".join(
            ["command", analysis.name, *(p.name.upper() for p in analysis.positional), *required]
        )
        for parameter in analysis.parameters:
            yield from _parameter(f"option {analysis.name}", parameter)
    for layer, parameters in FIELDS.items():
        for parameter in parameters:
            yield from _parameter(f"field {layer}", parameter)
    for name in api.__all__:
        yield f"api {name}"
        if inspect.isfunction(function := getattr(api, name)):
            for index, p in enumerate(inspect.signature(function).parameters.values()):
                place = index if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.name
                yield f"api {name}({place}: {p.name})"
    yield from (f"api Result.{field.name}" for field in fields(api.Result))
    yield from (f"model {name}" for name in MODELS)
    yield from (f"example {name}" for name in EXAMPLES)


def write(folder):
    folder.mkdir(exist_ok=True)
    (folder / "interface.txt").write_text("".join(f"{line}\n" for line in interface()))
    api.example("iyonada", study := folder / "study.gpkg", overwrite=True)
    api.example("ikata", folder / "tree.json", overwrite=True)
    options = {"region": "132.2,33.4,132.4,33.6", "mesh": "1km", "imt": "PGV", "kernels": "numpy"}
    api.run(study, folder / "shaking", **options)
    api.siting(study, folder / "siting", buffers_km="none")
    with tempfile.TemporaryDirectory() as out:
        api.run(folder / "tree.json", out, region="none")
        (folder / "tree_values.csv").write_bytes(Path(out, "site_values.csv").read_bytes())
    for path in folder.glob("*/manifest.json"):  # as if they came from another machine
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(json.dumps(str(folder))[1:-1], "/elsewhere"), encoding="utf-8")


if __name__ == "__main__":
    write(Path(__file__).resolve().parent / sys.argv[1])
