"""Perlman, Katz and Zigel 2013: fetal QRS detection by a linear combination of leads."""
