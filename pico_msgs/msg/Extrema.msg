# Minima and maxima of range, in order of bearing, with the filtered scan that has them.

std_msgs/Header header
Scan scan
float64[] minima_bearings_rad
float64[] minima_ranges_m
float64[] maxima_bearings_rad
float64[] maxima_ranges_m
