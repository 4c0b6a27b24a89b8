"""Trains Apnp's priors and exports them as ONNX."""
