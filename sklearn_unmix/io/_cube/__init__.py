"""What the formats of scenes share: the lazy cube, GDAL, joining bands, and orthorectifying."""
