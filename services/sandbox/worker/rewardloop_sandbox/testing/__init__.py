"""Runs tests against a solution that can neither read them nor speak for them. `session.py` has the whole course."""
