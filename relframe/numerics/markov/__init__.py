"""Continuous-time Markov chains: where they are at each time, and in the end.

Rates may differ by many decades, and a tiny probability must keep its digits. So wherever it can
be done, results are sums of products of rates, with nothing subtracted.
"""
