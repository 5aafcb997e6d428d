<?xml version="1.0"?>
<package format="3">
  <name>pico_junction_detect</name>
  <version>1.2.0</version>
  <description>Says which junction this is and which ways are open.</description>
  <maintainer email="maintainers@users.noreply.picomaze.example">Picomaze maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>pico_common</exec_depend>
  <exec_depend>pico_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
