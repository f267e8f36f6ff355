"""Bodies of revolution, solved on their section by Fourier harmonics."""
