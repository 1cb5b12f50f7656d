"""The NLP protocol, and the layers that wrap one. Internal."""
