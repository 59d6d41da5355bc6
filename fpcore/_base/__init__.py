"""What every part needs and none owns: checks of arguments, limits, errors and types."""
