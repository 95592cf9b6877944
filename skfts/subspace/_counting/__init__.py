"""The rules that count trends, and the doubt that goes with a count."""
