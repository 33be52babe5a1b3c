"""An array's records, beams and slowness."""
