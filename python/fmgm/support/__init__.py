"""What every layer uses: errors, messages, checks of options, and defaults."""
