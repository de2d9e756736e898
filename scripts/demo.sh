#!/usr/bin/env bash
# Opens the example in QGIS, in a profile of its own. Without a display, runs it instead.
set -euo pipefail
cd "$(dirname "$0")/.."
demo=$PWD/build/demo

if [[ -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]]; then
  # The environment's packages give QGIS numba.
  PYTHONPATH=$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))') \
    IKATA_ZIP=$PWD/dist/ikata_hazard_plugin.zip \
    exec qgis --nologo --profiles-path "$demo" --code "$PWD/scripts/demo_in_qgis.py"
fi
.venv/bin/ikata-hazard example ikata "$demo/ikata.gpkg" --overwrite
.venv/bin/ikata-hazard run "$demo/ikata.gpkg" --out "$demo/results" --picture
echo "Rasters: $demo/results/*.tif"
echo "Curves:  $demo/results/curves.csv"
echo "Map:     $demo/results/map.png"
