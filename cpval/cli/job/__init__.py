"""The daily job, ``cpval monitor FILE --state STATE``."""
