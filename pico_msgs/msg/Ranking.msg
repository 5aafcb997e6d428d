# The best few unexplored ways, the chosen one first. A way's cost is the sum of its critics' costs.

std_msgs/Header header
string[] critics
float64[] x_m    # where each way ends, in the map frame
float64[] y_m
float64[] costs  # in metres of detour: for each way in turn, one for each critic
string behaviour
