# Clearpath's Jackal on Jazzy. Add its namespace, which is its serial number: namespace:=j100_0123.
# Its sensors' mounts come from TF.
/**:
  ros__parameters:
    robot.holonomic: false
    robot.footprint: "[[0.254, 0.215], [0.254, -0.215], [-0.254, -0.215], [-0.254, 0.215]]"
    robot.max_speed_mps: 2.0
    robot.max_turn_radps: 3.0
    robot.acceleration_mps2: 2.0
    robot.braking_mps2: 3.0  # its controller allows 4
    robot.command_rate_hz: 50.0
    robot.command_delay_s: 0.05
    ros.scan_topic: sensors/lidar2d_0/scan
    ros.odom_topic: platform/odom
    ros.image_topic: sensors/camera_0/color/image
    ros.camera_info_topic: sensors/camera_0/color/camera_info
    ros.emergency_stop_topic: platform/emergency_stop
    ros.stamped_twist: true
    # Its TF topics are inside its namespace, so its frames have no prefix.
    ros.base_frame: base_link
    ros.odom_frame: odom
    ros.map_frame: map
