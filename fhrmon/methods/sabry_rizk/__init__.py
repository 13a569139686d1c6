"""Sabry-Rizk, Zgallai, Hardiman and O'Riordan: third-order cumulant signatures."""
