"""Files that give params their values: `--data`."""
