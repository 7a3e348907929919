"""Where inputs and results are kept: local folders, zip archives and object stores."""
