"""What the nodes share. Only this folder of pico_common imports rclpy."""
