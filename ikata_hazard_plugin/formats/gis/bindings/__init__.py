"""Through `osgeo`, GDAL's own bindings, which every QGIS has."""
