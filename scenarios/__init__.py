"""What gets solved: scenario files, generated and real instances, disturbance models."""

import solver

if not hasattr(solver, "__path__"):
    raise ImportError(f"{solver.__file__} hides sweep's package solver; rename it")
