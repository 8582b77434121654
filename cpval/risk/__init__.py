"""The risk overlay: when to be invested, and what that earns."""
