"""Gazebo Harmonic from conda-forge, stepped one tick at a time."""
