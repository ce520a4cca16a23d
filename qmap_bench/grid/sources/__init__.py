"""Readers of users' files. None of them executes or unpickles what it reads."""
