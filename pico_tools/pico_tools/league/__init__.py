"""Judge anybody's programs over the robot's topics, and rank them."""
