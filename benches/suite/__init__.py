"""The benchmarks. Each `measure` function yields rows; the other modules stand in for AWS."""
