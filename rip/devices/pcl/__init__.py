"""PCL 5 and PCL 5c raster inside PJL."""
