"""The electrode check: `measures` of the signal, a `verdict` on them, and its `report`."""
