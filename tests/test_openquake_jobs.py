"""Jobs in and out, without OpenQuake. tests/with_openquake holds both against the engine itself."""

import shutil

import numpy as np
import pytest

from exportable import STUDIES, USUAL
from ikata_hazard_plugin import api
from ikata_hazard_plugin.formats.openquake.job import read_job
from ikata_hazard_plugin.formats.study import read_geopackage
from support import REGIONAL, column_of, fault, write_study

JOB = """[general]
calculation_mode = classical
sites = 10.1 45.0
reference_vs30_value = 800
source_model_logic_tree_file = tree.xml
gsim = SadighEtAl1997
investigation_time = 1
intensity_measure_types_and_levels = {"PGA": [1e-6]}
maximum_distance = 200
width_of_mfd_bin = 0.2
"""
SHAPE = """<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>
<nodalPlaneDist><nodalPlane probability="1" strike="0" dip="90" rake="0"/></nodalPlaneDist>
<hypoDepthDist><hypoDepth probability="1" depth="8"/></hypoDepthDist>"""
LAYER = "<upperSeismoDepth>0</upperSeismoDepth><lowerSeismoDepth>15</lowerSeismoDepth>"
GR = '<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="6.5"/>'
GR_RATE = 1e-2 - 10**-3.6  # OpenQuake rounds 6.5 up to a whole bin
POINT = f"""<pointSource id="p" name="P" tectonicRegion="Crust"><pointGeometry>
<gml:Point><gml:pos>10 45</gml:pos></gml:Point>{LAYER}</pointGeometry>{SHAPE}{GR}</pointSource>"""
MULTI = f"""<multiPointSource id="m" name="M"><multiPointGeometry>
<gml:posList>10 45 10.2 45</gml:posList>{LAYER}</multiPointGeometry>{SHAPE}
<multiMFD kind="incrementalMFD" size="2"><bin_width>0.5</bin_width><min_mag>5 6</min_mag>
<occurRates>0.004 0.002 0.001</occurRates><lengths>2 1</lengths></multiMFD></multiPointSource>"""


def counted(name, chance):
    return f"""<nonParametricSeismicSource id="{name}" name="{name}">
<griddedRupture probs_occur="{1 - chance} {chance}"><magnitude>7</magnitude><rake>0</rake>
<hypocenter lon="10" lat="45" depth="9"/><griddedSurface>
<gml:posList>10 44.9 5 10 45.1 5 10 45 14</gml:posList></griddedSurface>
</griddedRupture></nonParametricSeismicSource>"""


def group(sources, attributes=""):
    return f'<sourceGroup tectonicRegion="Crust" {attributes}>{sources}</sourceGroup>'


def branch_set(kind, *branches):
    each = (
        f'<logicTreeBranch branchID="{kind}{k}"><uncertaintyModel>{value}</uncertaintyModel>'
        f"<uncertaintyWeight>{weight}</uncertaintyWeight></logicTreeBranch>"
        for k, (value, weight) in enumerate(branches)
    )
    head = f'<logicTreeBranchSet branchSetID="{kind}" uncertaintyType="{kind}">'
    return f"{head}{''.join(each)}</logicTreeBranchSet>"


def write_job(folder, sources, more_sets="", version="0.5", job=JOB):
    head = f'<nrml xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml">'
    sets = branch_set("sourceModel", ("sources.xml", 1)) + more_sets
    (folder / "sources.xml").write_text(f"{head}<sourceModel>{sources}</sourceModel></nrml>")
    (folder / "tree.xml").write_text(f"{head}<logicTree>{sets}</logicTree></nrml>")
    (folder / "job.ini").write_text(job)
    return folder / "job.ini"


def chance(rate):
    return -np.expm1(-rate)


@pytest.mark.parametrize(
    ("arguments", "layer", "expected"),
    [
        ((POINT, "", "0.4"), "points", chance(GR_RATE)),
        ((group(MULTI),), "points", chance(0.007)),
        ((group(counted("A", 0.5) + counted("B", 0.25)),), "surfaces", 1 - 0.5 * 0.75),
        (
            (
                group(
                    counted("A", 0.5) + counted("B", 0.25),
                    'src_interdep="mutex" srcs_weights="0.4 0.6"',
                ),
            ),
            "surfaces",
            0.4 * 0.5 + 0.6 * 0.25,
        ),
        (
            (group(POINT), branch_set("abGRAbsolute", ("3 1", 0.75), ("5 1", 0.25))),
            "points",
            0.75 * chance(GR_RATE) + 0.25 * chance(100 * GR_RATE),
        ),
    ],
)
def test_every_earthquake_of_a_job_arrives_in_a_layer(tmp_path, arguments, layer, expected):
    """So low a level is exceeded by each of them."""
    api.import_study(write_job(tmp_path, *arguments), tmp_path / "s.gpkg")
    layers = read_geopackage(tmp_path / "s.gpkg").layers
    assert [name for name, rows in layers.items() if rows][:2] == [layer, "sites"]
    api.run(tmp_path / "s.gpkg", tmp_path / "out")
    assert column_of(tmp_path / "out/curves.csv", "probability") == pytest.approx(
        [expected], rel=1e-4
    )


@pytest.mark.parametrize(("key", "vs30"), [("sites_csv", None), ("site_model_file", "900")])
def test_a_site_files_vs30_counts_where_it_does_in_openquake(tmp_path, key, vs30):
    (tmp_path / "sites.csv").write_text("lon,lat,vs30\n10.1,45,900")
    job = write_job(
        tmp_path, group(POINT), job=JOB.replace("sites = 10.1 45.0", f"{key} = sites.csv")
    )
    warnings = api.import_study(job, tmp_path / "s.gpkg").warnings
    assert read_geopackage(tmp_path / "s.gpkg").layers["sites"][0].values.get("vs30") == vs30
    assert any("replace vs30" in text for text in warnings) == (vs30 is None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((group(POINT, 'cluster="true"'),), 'line 1: cluster="true" cannot be imported'),
        ((group('<kiteFaultSource id="k"/>'),), "<kiteFaultSource> cannot be imported"),
        ((group(POINT.replace(GR, GR + "<hypoList/>")),), "<hypoList> cannot be imported"),
        ((group(POINT), branch_set("bACRelative", (1, 1))), "bACRelative"),
        ((group(POINT), "", "0.5", JOB + "shift_hypo = true"), "shift_hypo = true cannot"),
    ],
)
def test_what_cannot_be_imported_is_named(tmp_path, arguments, words):
    with pytest.raises(api.InputError, match=words):
        api.import_study(write_job(tmp_path, *arguments), tmp_path / "s.gpkg")
    assert not (tmp_path / "s.gpkg").exists()


@pytest.mark.parametrize(
    "name",
    [
        "dipping to the left",
        "top edge, dipping to the right",
        "renewal",
        "edges",
        "cloud",
        "zone",
        "any strike",
        "floating by a law of ours",
    ],
)
def test_an_exported_job_comes_back_with_the_same_curves(tmp_path, name):
    settings = USUAL | STUDIES[name] | {"zone_spacing_km": 4}
    study = write_study(tmp_path / "s.json", **settings)
    api.export(study, tmp_path / "job")
    found = []
    for source in (study, tmp_path / "job/job.ini"):
        api.run(source, tmp_path / "out", exact=True)
        found.append(column_of(tmp_path / "out/curves.csv", "annual_rate"))
    assert found[0].any() and found[1] == pytest.approx(found[0], rel=5e-3, abs=1e-8)


def test_everything_that_cannot_be_exported_is_named_at_once(tmp_path):
    faults = [
        fault(name="Floating", model="floating", magnitude=6, occurrence="bpt", elapsed_years=9),
        fault(name="Scattered", model="floating", magnitude=6, area_sigma=0.2),
    ]
    settings = USUAL | {"crustal_models": "noda2002 (0.5), si1999_nied (0.5)"}
    with pytest.raises(api.InputError) as refusal:
        api.export(write_study(tmp_path / "s.json", faults, **settings), tmp_path / "job")
    places = [problem.where for problem in refusal.value.problems if problem.fatal]
    assert places == ["noda2002 (crustal)", "si1999_nied (crustal)", "Floating", "Scattered"]
    assert not (tmp_path / "job").exists()


@pytest.mark.parametrize(
    ("lines", "attributes", "words"),
    [
        ("region = 10 45, 11 45, 11 46", "", "region is not used, as sites is given"),
        ("source_model_file = sources.xml", "", "source_model_file is not used"),
        ("", 'srcs_weights="0.2"', "srcs_weights is not used"),
    ],
)
def test_what_a_job_says_in_vain_is_named(tmp_path, lines, attributes, words):
    job = write_job(tmp_path, group(POINT, attributes), job=JOB + lines)
    assert any(words in line for line in api.check(job).warnings)


def test_a_region_that_no_model_has_is_named(tmp_path):
    job = shutil.copytree(REGIONAL, tmp_path / "job") / "job.ini"
    job.write_text(job.read_text() + '\nminimum_magnitude = {"active crust": 6.5}')
    assert any("names active crust" in note.message for note in read_job(job).notes)


def test_mutex_is_read_in_any_case(tmp_path):
    job = write_job(tmp_path, group(POINT, 'src_interdep="Mutex" srcs_weights="0.2"'))
    assert "1 (0.2)" in read_job(job).settings["exclusive"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("sites = 10.1 45.0", "region = ,", "Give pairs"), ("= 200", "= []", "at least one value")],
)
def test_an_empty_list_is_refused_in_words(tmp_path, old, new, words):
    with pytest.raises(api.InputError, match=words):
        read_job(write_job(tmp_path, group(POINT), job=JOB.replace(old, new)))
