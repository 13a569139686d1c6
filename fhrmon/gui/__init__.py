"""The window. It shows what a session reports and holds no clinical logic."""
