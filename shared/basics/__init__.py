"""Small tools that every other package uses: array types, errors, text, and handles of model variables."""
