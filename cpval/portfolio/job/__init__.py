"""The daily job: monitors that keep their state, and take only the rows that are new."""
