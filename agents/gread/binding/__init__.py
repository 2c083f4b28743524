"""Running a policy: finding and loading it, binding it to a line, and guarding each call."""
