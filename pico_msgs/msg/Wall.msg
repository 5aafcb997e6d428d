# A straight wall in the map frame.

float64 start_x_m
float64 start_y_m
float64 end_x_m
float64 end_y_m
