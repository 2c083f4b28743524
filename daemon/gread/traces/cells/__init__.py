"""From text to rows of cells, and what the first rows show."""
