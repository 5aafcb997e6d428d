# The arrows in one frame that have won their vote, the nearest first.
# With a zero stamp and no arrows, it only says that the arrow node is alive.

std_msgs/Header header
Arrow[] arrows
