"""One module a stage. Each joins an algorithm package to topics and settings."""
