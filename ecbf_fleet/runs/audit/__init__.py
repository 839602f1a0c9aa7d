"""Stores each step's rows and certificates, and checks them again without the controller."""
