"""Pictures and tables from the HDF5 files of the anderson program. Its interface is the command line."""
