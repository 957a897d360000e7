"""What a proof trusts: the terms, their translation for Z3 and SymPy, and the rules.

A mistake anywhere else in the package can make a proof fail, but cannot make a false formula a
`Fact`.
"""
