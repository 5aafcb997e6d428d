# One arrow, as the camera sees it.

uint8 DIRECTION_NONE=0
uint8 DIRECTION_LEFT=1
uint8 DIRECTION_RIGHT=2

uint8 direction
float64 bearing_rad
float64 size_rad    # the angle that its length takes up
float64 distance_m  # judged from its size
float64 confidence  # 0 to 1
