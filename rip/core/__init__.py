"""What every package shares: rasters, inks, jobs, media, errors, files and the plug-in registry."""
