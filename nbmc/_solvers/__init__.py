"""Solvers for given r and tau: the paper's proximal gradient method, and ADMM."""
