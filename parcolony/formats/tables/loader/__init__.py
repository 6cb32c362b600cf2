"""A problem file to a `Problem`. The file says what each table and column is, and nothing here guesses."""
