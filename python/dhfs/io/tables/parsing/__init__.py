"""What the text of a cell says: a name, a number with its unit, or a date."""
