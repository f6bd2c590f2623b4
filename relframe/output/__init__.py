"""Results and models for people and programs: tables, data, plots, diagrams and reports."""
