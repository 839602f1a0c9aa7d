"""How the keys of a file are declared, read and described."""
