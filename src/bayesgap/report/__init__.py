"""Results as the files that a command writes: tables, figures, summary.json and report.html."""
