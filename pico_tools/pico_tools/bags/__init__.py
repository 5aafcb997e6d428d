"""Read and write ROS bags, with or without ROS."""
