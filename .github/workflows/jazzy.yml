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
      - name: Install the dependencies
        run: |
          apt-get update
          apt-get install -y python3-pip
          rosdep update
          rosdep install --from-paths pico_* --ignore-src -y --skip-keys "ros_gz_bridge ros_gz_sim rviz2"
      - name: Build with colcon, and escape from a maze
        run: |
          source /opt/ros/jazzy/setup.bash
          colcon build
          source install/setup.bash
          ros2 launch pico_maze_bringup sim.launch.py out:=runs/ci
          grep '"escaped"' runs/ci/result.json
      - name: Lint, types and tests
        run: |
          source /opt/ros/jazzy/setup.bash
          ./pico test
