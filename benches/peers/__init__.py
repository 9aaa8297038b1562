"""Times other tools and this project on the same saved problems."""

import os

# These must be set before NumPy loads. The last two would pin OpenBLAS to an old, slow kernel.
for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"
for variable in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(variable, None)
