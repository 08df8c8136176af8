"""What runs in the worker processes: all reading, fitting and drawing."""
