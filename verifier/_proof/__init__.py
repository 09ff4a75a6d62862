"""Proofs that an exact rule lies next to the stored digits. docs/proofs.md has the argument."""
