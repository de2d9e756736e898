#!/usr/bin/env bash
# Runs Python with this project, OpenQuake and the system's GDAL all importable.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
export HOME=$repository/build/openquake CI=1 OQ_DISTRIBUTE=no OPENBLAS_NUM_THREADS=1
if [[ ! -e $HOME/path/osgeo ]]; then
  mkdir -p "$HOME/path"
  "$repository/.venv-openquake/bin/oq" engine --upgrade-db -y >/dev/null
  ln -s /usr/lib/python3/dist-packages/osgeo "$HOME/path/osgeo"
fi
export PYTHONPATH=$repository:$repository/tests:$repository/tests/with_openquake:$HOME/path
exec "$repository/.venv-openquake/bin/python" "$@"
