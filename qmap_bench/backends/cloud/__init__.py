"""Backends that cost money: IBM Quantum and Amazon Braket."""
