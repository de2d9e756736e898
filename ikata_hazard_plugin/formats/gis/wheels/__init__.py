"""Through pyogrio, rasterio, shapely and pyproj, which pip can install without a GDAL."""
