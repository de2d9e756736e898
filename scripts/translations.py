"""Gathers the texts for translation, then updates and compiles each language's catalogue."""

from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

REPOSITORY = Path(__file__).resolve().parents[1]


def write(catalogue: Catalog, path: Path, **options: bool) -> None:
    for message in catalogue:
        message.flags -= {"python-format", "python-brace-format"}  # "5 % in" is no placeholder
    with open(path, "wb") as file:
        write_po(file, catalogue, width=100, sort_output=True, ignore_obsolete=True, **options)


if __name__ == "__main__":
    template = Catalog()
    for entry in extract_from_dir(REPOSITORY / "ikata_hazard_plugin", keywords={"tr": None}):
        template.add(entry[2])
    write(template, REPOSITORY / "i18n/ikata_hazard.pot", omit_header=True)
    for path in REPOSITORY.glob("i18n/*/LC_MESSAGES/*.po"):
        with open(path, "rb") as file:
            catalogue = read_po(file)
        catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
        write(catalogue, path)
        with open(path.with_suffix(".mo"), "wb") as file:
            write_mo(file, catalogue)
