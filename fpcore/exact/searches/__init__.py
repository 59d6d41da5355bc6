"""Newton's method, which lands the profiles that the searches propose."""
