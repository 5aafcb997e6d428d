"""What simulators need of ROS, besides their nodes."""
