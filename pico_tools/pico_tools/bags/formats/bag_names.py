"""Names of the message types that bags are searched for, and of our recordings' parts."""

SCAN = "sensor_msgs/msg/LaserScan"
ODOMETRY = "nav_msgs/msg/Odometry"
IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
TRANSFORMS = "tf2_msgs/msg/TFMessage"
TEXT = "std_msgs/msg/String"
TWISTS = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")

SETTINGS_TOPIC = "recorded_settings"  # the run's settings, as JSON
FORMAT_KEY, FORMAT = "format", 2  # among those; the first format has no such key
PRIOR_MAP = "prior_map"  # beside the files of a bag: the saved map that the run began with
RUN_BAG = "bag"  # in a run's folder
