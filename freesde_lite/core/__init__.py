"""The theta method, from matrices to `solve`. Read the files in this order.

algebra        the normalised trace, the L2 norm and the square root
states         the matrices of one time step, and their eigenvalues
noise          increments of matrix Brownian motion
domains        where the eigenvalues belong, and the watch over them
coefficients   affine, spectral and the other kinds of drift and noise factor
equation       the products beta(U) dW gamma(U), their sum, and FreeSDE
theta          one step of the theta method
problem        an equation with its start and its times
loop           a step within a run, and a run in batches of paths
results        solutions, and means with their standard errors
solving        solve
spectrum       the same for the eigenvalues alone
"""
