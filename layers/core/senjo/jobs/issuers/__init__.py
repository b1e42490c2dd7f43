"""Applies the issuance rules to what a judge has found."""
