"""Types, geometry, settings and message conversions that every stage shares."""
