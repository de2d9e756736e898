#!/usr/bin/env bash
# Runs a command beside QGIS 3.40 and numpy 2, which it installs from conda-forge on first use.
set -euo pipefail
cd "$(dirname "$0")/.."
home=${IKATA_QGIS_HOME:-$PWD/.venv-qgis}

if ! command -v micromamba >/dev/null; then
  echo "This needs micromamba on the PATH: https://mamba.readthedocs.io" >&2
  exit 1
fi
if [[ ! -e $home/.complete ]]; then
  micromamba create -y -q -p "$home" -c conda-forge 'qgis=3.40' 'numpy>=2' numba scipy matplotlib \
    pytest pip
  "$home/bin/python" -m pip install -q babel bandit distributed hypothesis pyogrio pytest-qt \
    pytest-xdist rasterio 'shapely>=2'
  touch "$home/.complete"
fi
PYTHONPATH=$PWD OPENBLAS_NUM_THREADS=1 exec micromamba run -p "$home" "$@"
