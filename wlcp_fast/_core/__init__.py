"""Plain data, validation and the residual: what every other part builds on."""
