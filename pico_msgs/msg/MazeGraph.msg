# The maze as read from the map: walls, corners and linked crossings, in the map frame.

std_msgs/Header header
Wall[] walls
float64[] corners_x_m
float64[] corners_y_m
MapCrossing[] crossings
Link[] links
