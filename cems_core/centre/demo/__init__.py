"""`cems centre demo`: thirty simulated stations, a few of them in trouble.

fleet       The stations, and what each reports at any time.
running     A throw-away centre with their history, to which they then report over loopback.
"""
