"""Design-time work on screens: design, analysis, comparison, export and import."""
