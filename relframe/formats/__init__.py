"""Open-PSA in; tables, JSON, CSV, plots, diagrams and reports out."""
