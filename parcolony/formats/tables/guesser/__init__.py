"""Tables without a problem file: a draft of one, and the questions that it leaves open.

Every table is read as a `Listing`, with a role for each column, or as a `Matrix`, whose margins are listings too. A
role comes from what the user says, then from names that match across the tables, then from headers. Whatever gets none
and could matter is a question. The loader checks the cells, and that the tables agree.
"""
