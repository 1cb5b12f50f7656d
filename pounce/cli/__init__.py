"""The commands `pounce` and `ipopt`. Internal: their flags are public, these modules are not."""
