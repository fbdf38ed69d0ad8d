"""What the robot does, as behaviour trees."""
