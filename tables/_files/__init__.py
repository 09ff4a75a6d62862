"""Opening files: text, documents and arrays become grids of numbers."""
