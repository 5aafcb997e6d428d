# Pico as it was in 2013: two driven wheels and trailing casters.
/**:
  ros__parameters:
    robot.holonomic: false
