"""Cones that are known only by a barrier f. They form one batch, whose work is done in Python.

The vector that f takes is called p, and the other one q. They are s and z for a BarrierCone, and z and s for
the Dual of one. The shadow of p is -g(p), and on the central path q is mu times that.

cone.py is what a user writes, identities.py tests it, and method.py has the steps.
"""
