"""What one workshop shares among its projects."""
