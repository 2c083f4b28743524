"""From bytes to text: compression, encodings, lines and XML."""
