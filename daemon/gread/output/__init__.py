"""The results folder, the report and its figures."""
