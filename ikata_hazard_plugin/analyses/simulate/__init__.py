"""Waveforms and peak motions of one earthquake on a chosen fault."""
