"""Our arrays are small and our processes many, so thread pools only take turns from each other."""

# These take effect if they are in the environment when NumPy and OpenCV are first imported.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "OPENCV_FOR_THREADS_NUM": "1"}
