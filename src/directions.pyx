"""The right-hand sides and proximity measures of the published search directions."""
