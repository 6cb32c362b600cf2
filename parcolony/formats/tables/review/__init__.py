"""The questions about tables that could be read: roles given by elimination, what has no role, and odd costs.

What a column or sheet holds decides whether it could change the problem. Its header chooses what is offered.
"""
