"""The C interface: its builders and its entry points. Internal."""
