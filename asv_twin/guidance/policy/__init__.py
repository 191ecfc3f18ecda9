"""The learned policy: what it may do, what it sees, its file, and the controller that runs it."""
