"""What we add to the paper for sampled integrands: its rules are exact on the fit, and are corrected for the rest."""
