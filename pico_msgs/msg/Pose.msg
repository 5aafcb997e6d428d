# Where one frame lies in another, in the plane.

float64 x    # m
float64 y    # m
float64 yaw  # rad, anticlockwise
