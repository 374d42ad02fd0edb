"""What a release offered and stored, recorded for tests/api/release."""
