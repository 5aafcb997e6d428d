"""Hold commands, odometry and scans against each other, and name the one that is wrong."""
