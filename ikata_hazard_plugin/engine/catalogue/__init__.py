"""From lists of earthquakes to rates: declustering, recurrence, smoothing and kinds of event."""
