"""The interactive debugger: one engine under a terminal prompt and a JSON protocol. Internal.

`live` is the only module that knows the algorithms' own state. `session` watches a solve and pauses it,
`commands` is the table of what can be done at a pause, and `repl` and `protocol` are the two front ends.
"""
