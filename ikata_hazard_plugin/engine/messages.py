"""Translation, by gettext so that it works without Qt."""

from __future__ import annotations

import gettext
from typing import Any

from .installation import ROOT

_DOMAIN = "ikata_hazard"
_catalogue = gettext.translation(_DOMAIN, ROOT / "i18n", fallback=True)


def set_language(code: str) -> None:
    """Call before importing anything else: labels are translated where they are declared."""
    global _catalogue
    _catalogue = gettext.translation(_DOMAIN, ROOT / "i18n", [code], fallback=True)


def tr(text: str, /, **values: Any) -> str:
    translated = _catalogue.gettext(text)
    return translated.format(**values) if values else translated


def language() -> str:
    """The code of the one in use."""
    return _catalogue.info().get("language", "en")
