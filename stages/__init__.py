"""One folder a stage, one file a method. What two stages share lives in formats, packaging or layout."""
