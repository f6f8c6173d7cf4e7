"""Tables of cells, from text, workbooks or data frames, and what they turn out to hold."""
