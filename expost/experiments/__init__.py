"""The paper's experiment. `front.experiment` runs it, and `record` holds the full run's summary."""
