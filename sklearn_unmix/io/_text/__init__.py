"""What the formats that are delimited text share."""
