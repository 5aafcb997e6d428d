# TurtleBot 4 Standard on Jazzy, without a namespace; `check` finds the topics of one that has one.
# Its base stops backing up after a short way, unless its safety_override is backup_only.
/**:
  ros__parameters:
    robot.holonomic: false
    robot.radius_m: 0.175
    robot.max_speed_mps: 0.3
    robot.max_turn_radps: 1.9
    robot.acceleration_mps2: 0.9
    robot.command_rate_hz: 20.0
    laser.x_m: -0.04
    laser.yaw_rad: 1.5708
    camera.x_m: -0.06
    camera.height_m: 0.24
    ros.scan_topic: /scan
    ros.odom_topic: /odom
    ros.image_topic: /oakd/rgb/preview/image_raw
    ros.camera_info_topic: /oakd/rgb/preview/camera_info
    ros.cmd_vel_topic: /cmd_vel
    ros.stamped_twist: true
