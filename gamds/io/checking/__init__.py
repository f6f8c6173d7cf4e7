"""The one step that validates content, whatever format it came from, and turns it into Dissimilarities."""
