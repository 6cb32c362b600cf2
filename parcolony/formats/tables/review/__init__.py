"""The questions about roles: those that were given by elimination, and what was left without one.

What a column or sheet holds decides whether it could change the problem. Its header chooses what is offered.
"""
