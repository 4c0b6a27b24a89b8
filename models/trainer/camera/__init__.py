"""apnp-camera: a simulated camera, and the method that is trained on its shots."""
