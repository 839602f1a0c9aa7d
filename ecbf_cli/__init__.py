"""The ``ecbf`` command."""
