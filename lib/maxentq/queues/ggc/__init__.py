"""Several servers, from two rates and two squared coefficients of variation."""
