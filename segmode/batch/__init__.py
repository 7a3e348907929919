"""Many files: planning, executors, resuming and summaries."""
