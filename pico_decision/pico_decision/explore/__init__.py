"""The `map` strategy: choose and plan the way out on the occupancy grid."""
