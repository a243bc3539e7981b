"""Bridges to other optimisation libraries. Each needs its library, so none is imported here."""
