<?xml version="1.0"?>
<robot name="pico">
  <link name="base_link">
    <visual>
      <origin xyz="0 0 0.13" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.25" length="0.22" />
      </geometry>
      <material name="white">
        <color rgba="0.9 0.9 0.9 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.12 0 0.44" rpy="0 0 0" />
      <geometry>
        <box size="0.08 0.188 0.4" />
      </geometry>
      <material name="white">
        <color rgba="0.9 0.9 0.9 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.09 0 0.7" rpy="0 0 0" />
      <geometry>
        <box size="0.14 0.2 0.12" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.13 0.13 0.06" rpy="1.570796 0 0" />
      <geometry>
        <cylinder radius="0.06" length="0.03" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="0.13 -0.13 0.06" rpy="1.570796 0 0" />
      <geometry>
        <cylinder radius="0.06" length="0.03" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.13 0.13 0.06" rpy="1.570796 0 0" />
      <geometry>
        <cylinder radius="0.06" length="0.03" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
    <visual>
      <origin xyz="-0.13 -0.13 0.06" rpy="1.570796 0 0" />
      <geometry>
        <cylinder radius="0.06" length="0.03" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
  </link>
  <link name="laser">
    <visual>
      <origin xyz="0 0 0" rpy="0 0 0" />
      <geometry>
        <cylinder radius="0.03" length="0.1" />
      </geometry>
      <material name="dark">
        <color rgba="0.15 0.15 0.15 1" />
      </material>
    </visual>
  </link>
  <joint name="laser_mount" type="fixed">
    <parent link="base_link" />
    <child link="laser" />
    <origin xyz="0 0 0.3" rpy="0 0 0" />
  </joint>
  <link name="camera" />
  <joint name="camera_mount" type="fixed">
    <parent link="base_link" />
    <child link="camera" />
    <origin xyz="0 0 0.7" rpy="0 0 0" />
  </joint>
</robot>
