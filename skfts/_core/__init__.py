"""The base estimator and the mathematics that the tests and the estimators share."""
