# What the robot is doing. The stamp is that of the scan which the latest command has seen.

uint8 STATE_WAITING=0  # not yet started
uint8 STATE_DRIVING=1
uint8 STATE_PAUSED=2
uint8 STATE_HALTED=3   # held by a fault; it drives on when the fault clears
uint8 STATE_ESCAPED=4
uint8 STATE_NO_EXIT=5

uint8 REASON_NONE=0
uint8 REASON_NOT_STARTED=1
uint8 REASON_NO_LASER=2
uint8 REASON_NO_ODOMETRY=3
uint8 REASON_BLIND_LASER=4
uint8 REASON_NODE_SILENT=5
uint8 REASON_OBSTACLE=6
uint8 REASON_NO_CLOCK=7
uint8 REASON_TELEOP=8

std_msgs/Header header
uint8 state
uint8 reason
string text  # for people
