"""The paper's experiments: its baselines, its terrain comparison and its ablations."""
