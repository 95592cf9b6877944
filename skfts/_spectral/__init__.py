"""Whittle likelihoods, ARMA filters and the persistence of directions."""
