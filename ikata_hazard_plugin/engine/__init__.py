"""The science: arrays and frozen dataclasses in and out. No Qt, no GDAL, no user files."""
