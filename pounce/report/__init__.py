"""What a solve writes: the console log, event logs, dumps and JSON reports. Internal."""
