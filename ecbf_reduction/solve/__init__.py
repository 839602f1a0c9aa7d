"""Solves the horizon QP on the kept rows, and checks the answer against all of them."""
