# The place where the robot is, in its own frame at the stamp.

uint8 KIND_UNKNOWN=0
uint8 KIND_CORRIDOR=1
uint8 KIND_LEFT=2
uint8 KIND_RIGHT=3
uint8 KIND_T_STEM=4   # a T met by its stem: left and right are open
uint8 KIND_T_LEFT=5   # left and ahead
uint8 KIND_T_RIGHT=6  # right and ahead
uint8 KIND_CROSS=7
uint8 KIND_DEAD_END=8
uint8 KIND_EXIT=9
uint8 KIND_ROOM=10

std_msgs/Header header
uint8 kind
float64 left_clearance_m   # centre to the nearest minimum on that side
float64 right_clearance_m
