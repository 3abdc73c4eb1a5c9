"""Results as code: NumPy functions, Python modules and the Wolfram Language."""
