"""Clinical logic, free of any display."""
