"""One solve from end to end: layers, algorithm, recovery and the way back. Internal."""
