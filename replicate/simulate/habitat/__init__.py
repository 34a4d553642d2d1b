"""What makes a habitat uneven: coefficients in place and time, conditions at the edges, and shapes."""
