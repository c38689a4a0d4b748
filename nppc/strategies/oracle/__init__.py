"""The strategies whose circuits call a phase oracle."""
