"""Results to and from the files of J-SHIS."""
