"""Places pages on sheets: position, rotation, reduction, marks and duplex order."""
