# A laser scan in the robot's frame, with the mount applied and the driver's quirks removed.

std_msgs/Header header
float64[] bearings_rad  # ascending, in [-pi, pi); not always evenly spaced
float64[] ranges_m      # inf: nothing within range_max_m; NaN: unknown
float64 range_max_m
float64 origin_x_m      # where the beams start
float64 origin_y_m
