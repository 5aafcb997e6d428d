<?xml version="1.0"?>
<package format="3">
  <name>pico_tools</name>
  <version>1.2.0</version>
  <description>The pico-maze command: simulate, replay, tune, benchmark and report.</description>
  <maintainer email="maintainers@users.noreply.picomaze.example">Picomaze maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>liblz4</exec_depend>
  <exec_depend>libzstd-dev</exec_depend>
  <exec_depend>pico_arrow_vision</exec_depend>
  <exec_depend>pico_common</exec_depend>
  <exec_depend>pico_decision</exec_depend>
  <exec_depend>pico_drive_safe</exec_depend>
  <exec_depend>pico_junction_detect</exec_depend>
  <exec_depend>pico_laser_filters</exec_depend>
  <exec_depend>pico_maze_bringup</exec_depend>
  <exec_depend>pico_msgs</exec_depend>
  <exec_depend>pico_sim</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-psutil</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tornado</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
