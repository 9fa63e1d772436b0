"""From records to statistics, and from those to tables, figures and the report."""
