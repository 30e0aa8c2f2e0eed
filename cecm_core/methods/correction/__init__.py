"""Hyper-reduction: from a model's snapshots to a rule, and from the rule back to the model."""
