"""Made-up storms in JMA's formats, for the demo, drills, benchmarks and tests."""
