# The robot's place in the map frame, which is the robot's own frame at its start.

std_msgs/Header header
Pose pose
float64 quality    # the share of the scan that fits the map, 0 to 1
bool lost
int32 corrections  # counts the loop closures that have redrawn the map
bool map_rejected  # the saved map did not fit, so this is a new one in a new frame
