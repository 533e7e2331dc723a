"""What people type, to a `Plant` and back. Nothing here evaluates code."""
