"""The handle and the session that every interface sits on. Internal."""
