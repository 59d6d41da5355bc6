"""Linear and convex programs, solved in floats and, where those fall short, in long decimals."""
