"""The worker: a warm interpreter that forks for each run, and supervises the fork."""
