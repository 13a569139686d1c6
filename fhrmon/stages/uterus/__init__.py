"""The uterine trace and the contractions in it."""
