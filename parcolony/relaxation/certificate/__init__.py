"""Writing a proof down, so that anyone can check it. docs/certificates.md has the format."""
