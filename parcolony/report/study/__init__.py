"""Many runs as one table: `parcolony summarize`."""
