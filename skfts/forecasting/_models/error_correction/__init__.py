"""The error-correction model on the scores, and its default regressor."""
