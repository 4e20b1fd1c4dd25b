"""How good a result is: error ellipses, reliability and statistical tests."""
