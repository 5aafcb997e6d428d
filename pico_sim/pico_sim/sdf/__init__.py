"""Mazes read from SDF, and worlds written as SDF."""
