#!/usr/bin/env bash
# Installs OpenQuake, the peer of the benchmarks, in .venv-openquake. Safe to repeat.
set -euo pipefail
cd "$(dirname "$0")/.."
[[ -e .venv-openquake/.complete ]] && exit

/usr/bin/python3 -m venv .venv-openquake
pip=(.venv-openquake/bin/python -m pip install -q)
# Its GDAL requirement does not build on Debian 12, and classical hazard does not need it.
"${pip[@]}" --no-deps openquake.engine==3.26.2
"${pip[@]}" --no-warn-conflicts 'numpy<2.3' scipy pandas h5py 'django<5' psutil requests \
  'pyzmq~=26.0.3' h3 'decorator~=5.1.1' pillow toml 'numba~=0.61.2' alpha_shapes docutils \
  django_cors_headers pyproj geopandas fiona matplotlib pytest hypothesis
sed -i 's/^receiver_host *=.*/receiver_host = 127.0.0.1/' \
  .venv-openquake/lib/python3*/site-packages/openquake/engine/openquake.cfg
touch .venv-openquake/.complete
