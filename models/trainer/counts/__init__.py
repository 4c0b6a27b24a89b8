"""apnp-counts: its simulated instruments, its steps and its training."""
