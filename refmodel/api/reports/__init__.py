"""Error rates and studies as tables, plots and files."""
