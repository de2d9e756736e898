#!/usr/bin/env bash
# Installs what is missing on Debian: QGIS and friends from apt, then .venv. Safe to repeat.
set -euo pipefail
cd "$(dirname "$0")/.."

missing=()
for package in qgis python3-qgis python3-gdal python3-venv python3-numpy python3-scipy \
    python3-matplotlib python3-pyproj xvfb xauth fonts-noto-cjk; do
  dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if ((${#missing[@]})); then
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

if [[ ! .venv/.complete -nt pyproject.toml ]]; then
  # PyQGIS belongs to the system's Python, and a second numpy would break GDAL's array bindings.
  /usr/bin/python3 -m venv --system-site-packages .venv
  numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
  .venv/bin/python -m pip install -q "numpy==$numpy" -e '.[fast,cluster,dev]'
  # The editable install leaves a copy of the data files, which in QGIS would hide the plugin.
  rm -rf .venv/lib/python3*/site-packages/ikata_hazard_plugin
  touch .venv/.complete
fi
