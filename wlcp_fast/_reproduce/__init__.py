"""Recompute the tables of the papers behind `wlcp_fast.methods`."""
