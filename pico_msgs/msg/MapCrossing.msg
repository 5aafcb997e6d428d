# A crossing in the map frame.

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

float64 x_m
float64 y_m
uint8 kind    # as met on the way from the start
int32 parent  # index of the crossing before it on that way; -1 for none
