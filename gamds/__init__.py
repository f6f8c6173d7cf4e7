"""gamds."""
