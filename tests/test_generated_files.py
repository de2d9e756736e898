import runpy

from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from support import REPOSITORY


def test_the_reference_page_is_current():
    script = runpy.run_path(str(REPOSITORY / "scripts/reference_docs.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run make docs"


def test_the_translation_template_is_current():
    found = extract_from_dir(REPOSITORY / "ikata_hazard_plugin", keywords={"tr": None})
    with open(REPOSITORY / "i18n/ikata_hazard.pot", "rb") as file:
        listed = {message.id for message in read_po(file)} - {""}
    assert listed == {entry[2] for entry in found}, "run make translations"
