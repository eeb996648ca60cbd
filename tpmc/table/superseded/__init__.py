"""The look-up that knows only gas tables, until its last consumer has moved to the new one."""
