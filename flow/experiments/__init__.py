"""What-if experiments: their tables, statistics, searches and manifests."""
