"""What compiled code is built from: compilation, SIMD vectors and fast calls."""
