"""Programs for solvers whose wheels hold only a library.

`python -m acpp.solvers.wheels.NAME` takes the arguments that acpp gives the native program NAME,
and prints like it, so that either can take the other's place.
"""
