"""The numbers in source code, by evaluating a closed subset of each language. Nothing is run."""
