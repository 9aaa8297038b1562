"""Tests of the built program against other tools. CONTRIBUTING.md has the command."""
