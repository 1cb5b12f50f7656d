"""What works on the files that a solve leaves: `pounce-studio` and `pounce-dbg-viz`. Internal."""
