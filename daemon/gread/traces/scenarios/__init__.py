"""What is made and not read: workloads, and the order in which nodes start."""
