<?xml version="1.0"?>
<package format="3">
  <name>pico_maze_bringup</name>
  <version>1.2.0</version>
  <description>The node table, launch files, parameter presets and RViz set-up of Pico Maze.</description>
  <maintainer email="maintainers@users.noreply.picomaze.example">Picomaze maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>compressed_image_transport</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>pico_arrow_vision</exec_depend>
  <exec_depend>pico_common</exec_depend>
  <exec_depend>pico_decision</exec_depend>
  <exec_depend>pico_drive_safe</exec_depend>
  <exec_depend>pico_junction_detect</exec_depend>
  <exec_depend>pico_laser_filters</exec_depend>
  <exec_depend>pico_sim</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>ros_gz_bridge</exec_depend>
  <exec_depend>ros_gz_sim</exec_depend>
  <exec_depend>rviz2</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
