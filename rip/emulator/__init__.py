"""Simulates printing: the print model, soft proofs, and a virtual printer."""
