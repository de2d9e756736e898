"""Plots of a finished run of `buried`, from its tables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.messages import tr
from ...engine.progress import Progress
from ...formats.sites import Place
from ..stored_tables import Rows, StoredTables, grouped, numbers
from .parameters import ROUTES
from .tables import CURVES, DESIGN, OTHERS, RATES, SPECTRA, TOTAL

_TITLES = ROUTES | {TOTAL: tr("Total"), OTHERS: tr("Other sources")}
_STYLES: dict[str, dict[str, Any]] = {
    "hybrid": {"c": "#0072b2", "ls": "-"},
    "empirical": {"c": "#d55e00", "ls": "--"},
    TOTAL: {"c": "black", "ls": "-", "lw": 2.2},
    OTHERS: {"c": "#009e73", "ls": ":"},
}


class Probe(StoredTables):
    """The buried hazard is the same anywhere. Only the sites of a total add to it."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        super().__init__(folder, (CURVES, SPECTRA, DESIGN, RATES))

    def sites(self) -> list[Place]:
        return self.places_in(DESIGN) or [Place(tr("Any site"), np.nan, np.nan)]

    def at(self, place: Place, progress: Progress) -> Place:
        return place._replace(name=place.name or f"{place.lon:.4f}, {place.lat:.4f}")

    def plots(self) -> dict[Any, str]:
        periods = dict.fromkeys(row["period_s"] for row in self.rows[CURVES])
        plots = {(SPECTRA, ""): tr("Uniform hazard spectra")}
        plots |= {(CURVES, p): tr("Curves at {period} s", period=p) for p in periods}
        return plots | {
            (DESIGN, ""): tr("Exceeding the design spectrum"),
            (RATES, ""): tr("Buried rate"),
        }

    def _groups(self, name: str, site: str, *keys: str) -> dict[tuple[str, ...], Rows]:
        return grouped(
            [row for row in self.rows[name] if row["site"] in ("", site)], "curve", *keys
        )

    def draw(self, figure: Any, plot: Any, sites: Sequence[tuple[Place, str]], chosen: int) -> None:
        from ...plots.rates import draw_rates  # matplotlib takes long to import
        from ...plots.spectra import Spectrum, draw_spectra

        (name, period), site = plot, sites[chosen][0].name
        label, yearly = f"SA ({self.rows[CURVES][0]['unit']})", tr("Annual rate of exceedance")
        if name == RATES:
            mj, every, _, buried = (numbers(self.rows[name], key) for key in self.rows[name][0])
            lines = [
                (tr("All"), mj, every, _STYLES[TOTAL]),
                (tr("Buried"), mj, buried, _STYLES["empirical"]),
            ]
            draw_rates(figure, lines, "", "Mj", tr("Events a year per 314 km²"), is_log_x=False)
        elif name == CURVES:
            lines = [
                (
                    _TITLES[curve],
                    numbers(rows, "level"),
                    numbers(rows, "annual_rate"),
                    _STYLES[curve],
                )
                for (curve, own), rows in self._groups(name, site, "period_s").items()
                if own == period
            ]
            draw_rates(figure, lines, f"{site}, {period} s", label, yearly)
        elif name == DESIGN:
            spectra = [
                Spectrum(
                    _TITLES[curve],
                    numbers(rows, "period_s"),
                    numbers(rows, "annual_rate"),
                    _STYLES[curve] | {"marker": "o"},
                )
                for (curve,), rows in self._groups(name, site).items()
            ]
            draw_spectra(figure, spectra, site, yearly)
        else:
            groups = self._groups(name, site, "annual_rate")
            rates = list(dict.fromkeys(rate for _, rate in groups))
            spectra = [
                Spectrum(
                    _TITLES[curve] * (rate == rates[-1]),
                    numbers(rows, "period_s"),
                    numbers(rows, "level"),
                    _STYLES[curve] | {"marker": ""},
                )
                for (curve, rate), rows in groups.items()
                if curve != OTHERS
            ]
            design = next(iter(self._groups(DESIGN, site).values()))
            style = {"c": "#c1121f", "ls": "-.", "marker": "D", "ms": 4}
            spectra.append(
                Spectrum(
                    tr("Design spectrum"),
                    numbers(design, "period_s"),
                    numbers(design, "level"),
                    style,
                )
            )
            title = tr(
                "{site}, at {rates} a year",
                site=site,
                rates=", ".join(
                    np.format_float_scientific(float(r), 2, trim="-", exp_digits=1) for r in rates
                ),
            )
            draw_spectra(figure, spectra, title, label)

    def export(self, path: Path, plot: Any, sites: Sequence[Place]) -> None:
        self.export_rows(path, plot[0], sites)
