"""What can be shown of a point of the user's problem, whatever found it. Internal."""
