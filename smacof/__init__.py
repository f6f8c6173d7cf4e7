"""smacof."""
