"""The reference integrals: a rule on the domain that meets a tolerance, or says how far off it is.

The scheme is globally adaptive, as in QUADPACK (Piessens et al., 1983), but for many integrands at once and on the
cells of a mesh. `adaptive` drives it. Read on in this order: `cells` estimates the error in each cell; `refinement`
halves the worst into panels; `estimates` judges a panel by its ancestors; `power_law`, `tails`, `peaks` and
`divergence` do what halving cannot. An error is relative to the integrand's size, the integral of |f|.

A constant that is not derived where it stands was set by trial, and the closed forms of tests/core/quadrature hold it.
"""
