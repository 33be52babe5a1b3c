"""The science: records and arrays in, records and arrays out."""
