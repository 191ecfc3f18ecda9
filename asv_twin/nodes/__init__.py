"""The ROS 2 processes. Nothing else imports rclpy."""
