"""What happened to a robot: a journal in SQLite, recordings of incidents, and the figures for a report."""
