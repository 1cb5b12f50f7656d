"""The C interface: its builders, its entry points and the shim behind every face. Internal."""
