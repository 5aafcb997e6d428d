<?xml version="1.0"?>
<package format="3">
  <name>pico_drive_safe</name>
  <version>1.2.0</version>
  <description>Turns a choice into velocities that never touch a wall.</description>
  <maintainer email="maintainers@users.noreply.picomaze.example">Picomaze maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>pico_common</exec_depend>
  <exec_depend>pico_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
