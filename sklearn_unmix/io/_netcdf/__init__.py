"""What the formats that are stored as netCDF or HDF5 share."""
