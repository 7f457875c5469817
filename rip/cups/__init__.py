"""rip as a print queue: the CUPS filter, its PPD, their installation, and an IPP printer."""
