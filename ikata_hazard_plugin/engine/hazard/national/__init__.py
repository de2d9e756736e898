"""The fast path for the national model, whose ruptures share too little for tables of curves."""
