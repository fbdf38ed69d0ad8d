"""What a robot needs to run with nobody watching: its saved state, notifications to staff, and systemd."""
