"""Where the robot is on a map that it has not drawn in this attempt."""
