"""How a program became its circuit, described in the user's terms. Everything comes from a
`Build`.
"""
