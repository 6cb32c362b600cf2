"""What people see: progress, summary, plots and the HTML report."""
