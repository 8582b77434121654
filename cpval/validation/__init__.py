"""The harness: claims, verdicts, the bridge to R, the golden corpus and the report."""
