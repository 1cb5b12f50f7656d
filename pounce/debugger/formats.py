"""The tags of the files that the debugger writes. Within one, fields may be added but never changed."""

SAVE_FORMAT = "pounce.dbg-iterate/v1"
VIZ_FORMAT = "pounce.dbg-viz/v1"
