"""Lets the tests' process and the solution's use each other's objects. The tests' end trusts nothing that it reads."""
