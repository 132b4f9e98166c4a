"""The reserving methods, a file for each family. `registry` finds them."""
