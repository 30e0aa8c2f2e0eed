"""The nonlinear plate: a full model, and the reduced one that a rule makes fast."""
