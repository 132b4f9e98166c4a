"""Internal. Data in, data out: intake, triangles, adjustments, methods and selection."""
