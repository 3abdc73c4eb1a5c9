"""Reports, plots and notebook displays."""
