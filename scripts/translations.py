"""Gathers the texts for translation, then updates and compiles each language's catalogue."""

import subprocess
import sys
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
TEMPLATE = "i18n/ikata_hazard.pot"


def babel(*arguments: str) -> None:
    command = [sys.executable, "-m", "babel.messages.frontend", "-q", *arguments]
    subprocess.run(command, cwd=REPOSITORY, check=True)


if __name__ == "__main__":
    options = ("--no-location", "--sort-output", "--omit-header", "--no-default-keywords")
    babel("extract", *options, "-k", "tr", "-o", TEMPLATE, "ikata_hazard_plugin")
    if any(REPOSITORY.glob("i18n/*/LC_MESSAGES/*.po")):
        babel("update", "-D", "ikata_hazard", "-d", "i18n", "-i", TEMPLATE)
        babel("compile", "-D", "ikata_hazard", "-d", "i18n")
