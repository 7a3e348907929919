"""What a folder run stores: its records, tables and contact sheet."""
