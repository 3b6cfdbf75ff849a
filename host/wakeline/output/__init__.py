"""Results as files: tables, summaries and reports."""
