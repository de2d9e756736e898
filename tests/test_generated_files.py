import ast
import gettext
import re
import runpy
import string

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


def test_every_text_is_in_japanese():
    def fields(text):
        return {part[1:] for part in string.Formatter().parse(text) if part[1] is not None}

    with open(REPOSITORY / "i18n/ikata_hazard.pot", "rb") as file:
        texts = {message.id for message in read_po(file)} - {""}
    with open(REPOSITORY / "i18n/ja/LC_MESSAGES/ikata_hazard.po", "rb") as file:
        japanese = {message.id: message.string for message in read_po(file) if not message.fuzzy}
    assert [text for text in texts if not japanese.get(text)] == []
    assert [text for text in texts if fields(text) != fields(japanese[text])] == []
    assert [x for x in texts if japanese[x] == x and re.search("[a-z]{3} [a-z]{3}", x)] == []
    compiled = gettext.translation("ikata_hazard", REPOSITORY / "i18n", ["ja"])
    assert all(compiled.gettext(text) == japanese[text] for text in texts), "run make translations"


def test_no_text_escapes_translation():
    """What is handed to a message or a widget is never a bare English sentence."""
    takers = {
        "Problem",
        "warning",
        "InputError",
        "button",
        "note",
        "QLabel",
        "setText",
        "say",
        "begin",
    }
    for path in (REPOSITORY / "ikata_hazard_plugin").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = isinstance(node, ast.Call) and getattr(
                node.func, "id", getattr(node.func, "attr", "")
            )
            if name == "tr":
                assert isinstance(node.args[0], ast.Constant), (path.name, node.lineno)
            elif name in takers and node.args:
                parts = getattr(node.args[0], "values", node.args[:1])
                words = "".join(str(x.value) for x in parts if isinstance(x, ast.Constant))
                assert not re.search("[a-z]{3}", re.sub(r"<.*?>|^\w+: ", "", words)), (
                    path.name,
                    node.lineno,
                )
