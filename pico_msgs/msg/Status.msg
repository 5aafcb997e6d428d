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
uint8 REASON_OLD_SCANS=9        # they arrive too long after their stamps
uint8 REASON_LASER_MOUNT=10     # the laser is not mounted as the settings say
uint8 REASON_WRONG_ODOMETRY=11  # it disagrees with the laser and with the commands
uint8 REASON_WRONG_BASE=12      # it does not move as it is told to
uint8 REASON_NARROW_VIEW=13     # the laser sees too little to drive by
uint8 REASON_EMERGENCY_STOP=14  # the emergency stop topic holds it
uint8 REASON_WRONG_LASER=15     # its scans disagree with the odometry and the commands
uint8 REASON_BASE_STILL=16      # the base does not move, although it is told to
uint8 REASON_HELD=17            # the wheels turn, but the robot stays where it is
uint8 REASON_CARRIED=18         # the robot has been moved, and not by its wheels
uint8 REASON_DISAGREEMENT=19    # commands, odometry and scans disagree, and none is proved wrong
uint8 REASON_CHECKING=20        # it makes a small move, to find out which is wrong
uint8 REASON_STANDING_BY=21     # the strategy wants it to stand; the text says why
uint8 REASON_PLUGIN_FAILED=22   # a plug-in has raised; the text says what

std_msgs/Header header
uint8 state
uint8 reason
string text  # for people
