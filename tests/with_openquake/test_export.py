"""Exported jobs, run by OpenQuake itself."""

import pytest

import comparison
import oracle
from exportable import STUDIES, USUAL
from ikata_hazard_plugin import api
from support import column_of, write_study


@pytest.mark.parametrize("name", STUDIES)
def test_openquake_finds_our_curves_in_the_exported_job(tmp_path, name):
    settings = USUAL | STUDIES[name]
    study = write_study(tmp_path / "study.json", **settings)
    api.export(study, tmp_path / "job")
    api.run(study, tmp_path / "ours", exact=True)
    theirs, ours = oracle.run(tmp_path / "job/job.ini"), {}
    for imt, (levels, expected) in theirs.by_imt.items():
        found = column_of(tmp_path / "ours/curves.csv", "probability", imt=imt).reshape(3, -1)
        ours[imt] = found
        theirs.by_imt[imt] = levels[: found.shape[1]], expected[:, : found.shape[1]]
    misfit = comparison.misfit(ours, theirs)
    assert misfit.points >= 8 and abs(misfit.worst) < 0.05, misfit
