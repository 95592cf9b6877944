"""The wild bootstrap under a null hypothesis, and the model that it draws from."""
