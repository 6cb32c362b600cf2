"""The checker of certificates, which docs/certificates.md specifies. It imports nothing from the rest of parcolony.

Every conclusion rests on whole numbers. Floats only choose among valid bounds, and keep sums far from overflow.
"""
