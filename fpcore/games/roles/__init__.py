"""Games whose players are interchangeable within roles, stored by counts."""
