"""What the formats with an ENVI header share."""
