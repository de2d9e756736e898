"""Our ground-motion models as OpenQuake's, wherever the two give the same numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...engine.ground_motion import japan
from ...engine.ground_motion.model import Ground, GroundMotionModel
from ...engine.ground_motion.openquake import OpenQuakeModel
from ...engine.messages import tr
from ...engine.sources.ruptures import Source
from .ground_motion import EQUALS, SADIGH_ROCK_M_S

_THEIRS = {ours: theirs for theirs, ours in EQUALS.items()}
_SI = {"crustal": "Asc", "interface": "SInter", "slab": "SSlab"}


def _plate(model: GroundMotionModel, sources: Sequence[Source]) -> str:
    """That of all the sources, if it matters. OpenQuake has it in the model's name."""
    plates = {source.setting.plate.replace(japan.KYUSHU, japan.PHILIPPINE) for source in sources}
    if not model.has_anomaly or plates == {""}:
        return ""
    if len(plates) > 1:
        raise ValueError(tr("Its sources differ in plate. Give each plate its own model_set."))
    return plates.pop()


def _si1999(kind: str, plate: str, imts: Sequence[str], ground: Ground, top_km: float) -> str:
    is_mapped = ground.amplification is not None and not np.isnan(ground.amplification).all()
    if set(imts) != {"PGV"} or (ground.vs30_m_s != 400).any() or is_mapped:
        raise ValueError(tr("OpenQuake's equals it only for PGV at Vs30 400 m/s. Set those."))
    if plate and top_km < 30:
        raise ValueError(tr("At under 30 km OpenQuake's anomalous intensity differs. Clear plate."))
    suffix = {"": "", japan.PACIFIC: "NorthEastCorrection", japan.PHILIPPINE: "SouthWestCorrection"}
    return f"SiMidorikawa1999{_SI[kind]}{suffix[plate]}"


def their_model(
    model: GroundMotionModel, sources: Sequence[Source], imts: Sequence[str], ground: Ground
) -> str:
    """Its name or TOML, for the sources of one model set. Raises ValueError."""
    if (model.median_factor, model.sigma_factor) != (1, 1):
        raise ValueError(tr("A job cannot scale it. Clear median_factors and sigma_factors."))
    if isinstance(model, OpenQuakeModel):
        return model.definition
    if "JMA" in imts and not model.predicts("JMA"):
        raise ValueError(tr("OpenQuake does not turn PGV into intensity. Leave JMA out of imt."))
    name, kind, plate = model.name, sources[0].tectonic_type, _plate(model, sources)
    three_way = "crustal" if kind == "mantle" else kind
    depths_km = np.concatenate([source.ruptures.depth_km for source in sources])
    if name == "si1999_nied":
        return _si1999(three_way, plate, imts, ground, depths_km.min())
    if name == "kanno2006":
        if depths_km.min() <= 30 < depths_km.max():
            raise ValueError(tr("Its sources lie above and below 30 km. Give each a model_set."))
        return "Kanno2006Deep" if depths_km.min() > 30 else "Kanno2006Shallow"
    if name == "sadigh1997" and ground.vs30_m_s.min() <= SADIGH_ROCK_M_S:
        raise ValueError(tr("OpenQuake takes its soil equation up to Vs30 750 m/s. Raise vs30."))
    if name == "boore2014" and np.isnan(ground.number("z1pt0")).all():
        name = "boore2014_no_basin"
    if name in ("sadigh1997", "boore2014_no_basin"):  # they take no notice of the type
        three_way = "crustal"
    theirs = _THEIRS.get((name, kind)) or _THEIRS.get((name, three_way))
    is_unlike = getattr(model, "volcanic_path_km", 0) or (
        plate and name.endswith("_nied") and kind != "slab"
    )
    if not theirs or is_unlike:
        raise ValueError(tr("OpenQuake has no model that equals it. Choose another."))
    region = {"": "", japan.PACIFIC: "NE", japan.PHILIPPINE: "SW"}[plate]
    return theirs.removesuffix("NIED") + region + "NIED" * theirs.endswith("NIED")
