# Not yet run on GitHub.
name: Jazzy

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    steps:
      - uses: actions/checkout@v4
      - name: Install what package.xml declares, and nothing else
        run: |
          apt-get update
          rosdep update
          rosdep install --from-paths pico_* --ignore-src -y --skip-keys "ros_gz_bridge ros_gz_sim rviz2"
      - name: Build with colcon, escape from a maze, and replay the recording
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build
          source install/setup.bash
          ros2 launch pico_maze_bringup sim.launch.py record:=true compose:=true out:=runs/ci
          grep '"escaped"' runs/ci/result.json
          ros2 bag info runs/ci/bag
          ros2 launch pico_maze_bringup replay.launch.py bag:=runs/ci
      - name: Lint, types and tests, also in Gazebo Harmonic
        run: |
          apt-get install -y python3-pip
          source /opt/ros/jazzy/setup.bash
          .ci/run
