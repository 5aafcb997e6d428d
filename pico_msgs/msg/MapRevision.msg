# How the mapper's frame has changed. It holds for the grids from its stamp on.

uint8 PLACEMENT_OWN=0        # there is no other map, or it was given up
uint8 PLACEMENT_SEARCHING=1  # the map is a local one, whose place in the known map is in doubt
uint8 PLACEMENT_FOUND=2      # the map is the known one

std_msgs/Header header
int32 corrections  # as in the Localisations that it holds for
int32 attempt      # counts the attempts after the first
int32 search       # counts the times that the robot has had to look for its place
uint8 placement
Pose start         # where this search began, in the local map
Pose origin        # of the local map in the known one, once found
float64[] before   # after a loop closure: x, y and yaw of each keyframe on the old grid
float64[] after    # and on the new one
