"""The stages of the default method, and the bookkeeping that every method runs under."""
