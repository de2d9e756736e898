"""How often a source breaks."""
