"""The shaking of one earthquake on a chosen fault."""
