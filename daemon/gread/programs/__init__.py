"""Programs as a demand: commands that run on the hosts, and are timed and measured."""
