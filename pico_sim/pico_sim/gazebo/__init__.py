"""Pico in Gazebo: the robot, and the running of Classic and Harmonic."""
