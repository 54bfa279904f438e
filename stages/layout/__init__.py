"""The cost model of place, refine and orient."""
