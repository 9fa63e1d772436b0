"""From the config to cases, and from those to the jobs that remain."""
