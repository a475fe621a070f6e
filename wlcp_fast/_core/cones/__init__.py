"""The sets in which x may lie, behind the interface of `cone.py`."""
