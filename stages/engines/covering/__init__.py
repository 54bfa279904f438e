"""Choose the packages for a block's gates, and give each gate its section."""
