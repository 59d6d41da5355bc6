"""Games, their profiles, and what a profile is worth."""
