"""The planner that tries alternatives on the vessel model and keeps to the COLREGs."""
