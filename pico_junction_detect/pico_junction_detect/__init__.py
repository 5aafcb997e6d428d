"""Say which junction this is and which ways are open."""
