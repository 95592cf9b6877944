"""The search for terms that the user has not stated."""
