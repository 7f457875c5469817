"""The way back from dots to paper: the print model, proofs, and a virtual printer."""
