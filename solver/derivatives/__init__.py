"""How a solution moves with its data. docs/derivatives.md is for users, and docs/method.md has the method."""
