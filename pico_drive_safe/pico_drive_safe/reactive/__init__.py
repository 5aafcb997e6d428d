"""Driving by the walls in view, for the strategies without a map."""
