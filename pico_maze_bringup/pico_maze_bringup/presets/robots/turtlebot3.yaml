# TurtleBot 3 Burger on Jazzy. For a Waffle, add radius_m:=0.22 and laser.x_m:=-0.064.
/**:
  ros__parameters:
    robot.holonomic: false
    robot.radius_m: 0.11
    robot.max_speed_mps: 0.2
    robot.max_turn_radps: 1.8
    robot.command_rate_hz: 20.0
    laser.x_m: -0.032
    laser.body_range_m: 0.1
    camera.height_m: 0.11
    drive.sensor_timeout_s: 0.5  # its laser turns only five times a second
    ros.scan_topic: /scan
    ros.odom_topic: /odom
    ros.image_topic: /camera/image_raw
    ros.camera_info_topic: /camera/camera_info
    ros.cmd_vel_topic: /cmd_vel
    ros.stamped_twist: true
