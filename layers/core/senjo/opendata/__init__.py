"""Fetches what JMA publishes without a contract. It only writes files, which then take the same door as any other."""
