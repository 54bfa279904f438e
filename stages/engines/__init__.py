"""The algorithms. They know facets and arrays, and no stage, flow or file format."""
