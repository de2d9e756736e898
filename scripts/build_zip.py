"""Builds the plugin for QGIS's "Install from ZIP": build_zip.py TARGET."""

import sys
import zipfile
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]
PACKAGE = "ikata_hazard_plugin"


def build(target: Path) -> None:
    files = {path: path.relative_to(REPOSITORY) for path in (REPOSITORY / PACKAGE).rglob("*")}
    for pattern in ("metadata.txt", "LICENSE", "resources/**/*", "i18n/**/*.mo"):
        files |= {path: PACKAGE / path.relative_to(REPOSITORY) for path in REPOSITORY.glob(pattern)}
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, name in sorted(files.items()):
            if path.is_file() and "__pycache__" not in path.parts:
                archive.write(path, name)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
    print(f"Wrote {sys.argv[1]}")
