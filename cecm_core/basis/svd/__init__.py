"""The weighted SVD of the integrand matrix: direct, sequential (SRSVD), or on a Dask cluster."""
