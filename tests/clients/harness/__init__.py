"""Real processes on loopback: `tenantry` itself, and the outside tools that the tests hold it against."""
