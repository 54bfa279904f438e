"""Vector packing: merge blocks into as few as the limits allow."""
