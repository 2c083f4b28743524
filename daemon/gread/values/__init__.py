"""What a running line shows of itself. The controller makes these, and its clients read them."""
