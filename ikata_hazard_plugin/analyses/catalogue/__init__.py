"""From earthquake catalogues to the rates of zones and grids."""
