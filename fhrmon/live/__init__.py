"""Live monitoring: the ring, the threads around it, the recorder and what they report."""
