"""NIED's J-SHIS files, and the layers of a study that hold the national model."""
