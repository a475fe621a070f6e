"""Test problems and reference workloads."""
