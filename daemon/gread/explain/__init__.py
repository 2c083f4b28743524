"""The story of a few requests, and a picture of their messages, from real agents on `sim`."""
