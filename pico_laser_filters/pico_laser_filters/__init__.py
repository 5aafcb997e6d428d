"""Clean a scan and find its extrema."""
