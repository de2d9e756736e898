"""The Processing provider, built from the analyses' declarations."""
