"""The motion that the formation follows."""
