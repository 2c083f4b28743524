"""Reports: one offline HTML page, with each of its figures also saved as SVG."""
