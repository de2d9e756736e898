"""Ground-shaking hazard: maps and site curves."""
