"""The compiled kernels, one cffi module for each folder of csrc/. Internal."""
