"""Live monitoring: the ring, the threads around it, and the session."""
