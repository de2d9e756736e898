"""Ground motion from fault models: characterised sources, waves and buried ruptures."""
