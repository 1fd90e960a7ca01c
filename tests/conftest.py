import os

# Tests run side by side, and their matrices are small: BLAS threads would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
