"""What is measured about a cycle: its names, and the gait measures beyond timing."""
