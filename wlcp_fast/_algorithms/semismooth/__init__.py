"""Descent on the Fischer-Burmeister merit function: one loop, and the steps that it can take."""
