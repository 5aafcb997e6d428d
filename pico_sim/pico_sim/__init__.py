"""Maze files, the built-in simulator, Gazebo worlds and the judge."""
