"""The node table, parameter presets, and the stages chained without ROS."""
