"""The fault campaign: runs on `sim` that one seed each describes, under checks of their own."""
