"""Values by stratum from a file, such as the sizes of age groups or a contact matrix."""
