"""How gamds, smacof and grid treat a user's files: one error type, one text decoder, one YAML loader, atomic writes.

Private, and free of heavy imports.
"""
