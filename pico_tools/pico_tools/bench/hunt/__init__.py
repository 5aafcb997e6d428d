"""The hunt for a run that breaks a rule, and the faults that are known from the field."""
