"""The rows that an input must meet: eCBF conditions and the hard fallback rows."""
