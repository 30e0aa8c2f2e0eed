"""Domains given by formulas: regions such as x^4 + y^4 < 1, and curves and surfaces such as x^2 + y^2 + z^2 = 1.

They are integrated by height functions (Saye, SIAM J. Sci. Comput. 37 (2015) A993). Read on in this order:
`inequalities` reads the text, and `cases` takes its creases apart; `enclosures` bounds a formula and its gradient over
boxes; `extent` finds the box; `heights` and `columns` cut the set into smooth images of a cube; `fitting` stores those
as panels, on which `moments` and the adaptive integrator lay their rules. `domain` is the `Mesh` that results, `motion`
moves its points, and `drawing` draws it.
"""
