"""Where in the mesh each row of a matrix of samples was taken, and with what weight."""
