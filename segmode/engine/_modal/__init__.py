"""Modal EM, and the clusterings and hierarchies that it gives."""
