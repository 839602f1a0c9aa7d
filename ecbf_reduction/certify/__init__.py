"""Chooses the rows that each stage keeps, and proves that they imply the others."""
