"""A folder of runs: its `units`, and `uploads` that become new ones."""
