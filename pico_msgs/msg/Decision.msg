# What the decision stage asks of the drive stage, in the robot's frame at the stamp.

uint8 ORDER_HOLD=0   # stay here, turning on the spot by turn_rad
uint8 ORDER_DRIVE=1
uint8 ORDER_LEAVE=2  # leave the crossing
uint8 ORDER_FOLLOW_WALL=3
uint8 ORDER_FOLLOW_PATH=4
uint8 ORDER_STOP=5

uint8 PROGRESS_SEARCHING=0
uint8 PROGRESS_RETURNING=1  # there is no exit; on the way back to the start
uint8 PROGRESS_ESCAPED=2
uint8 PROGRESS_NO_EXIT=3
uint8 PROGRESS_TO_GOAL=4  # on the way to a goal that a person gave; it resumes an ended run
uint8 PROGRESS_FAILED=5  # a plug-in has raised; the robot halts, and the reason says why

std_msgs/Header header
uint8 order
uint8 progress
string reason   # for people; it changes only when a new choice is made
# The heading to take. For ORDER_DRIVE and ORDER_LEAVE it is the direction of travel, and for
# ORDER_FOLLOW_PATH the way that a holonomic base is to face, or 0 for along the path.
float64 turn_rad
float64 stop_m  # ORDER_DRIVE: come to rest this far on; back up if it is negative
bool left_hand  # which wall ORDER_FOLLOW_WALL follows
float64[] path_x_m
float64[] path_y_m
