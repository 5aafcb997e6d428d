# Pico in the 2014 contest: its speed limits, and the camera that it had then.
/**:
  ros__parameters:
    robot.max_speed_mps: 0.2
    robot.max_turn_radps: 1.0
    ros.image_topic: asusxtion/rgb/image_color
    ros.camera_info_topic: asusxtion/rgb/camera_info
