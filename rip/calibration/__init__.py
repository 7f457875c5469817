"""From a printed chart to a verified profile: charts, measurements, curves and ICC profiles."""
