"""What every method shares: errors, input checks, seeding, variances and limit laws."""
