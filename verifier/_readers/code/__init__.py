"""Tables in source code. The code is read, and never run."""
